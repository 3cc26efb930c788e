// Counts words, grows a search tree, moves particles and multiplies matrices. ECMAScript 5.
function Tree(key) {
  this.key = key;
  this.count = 1;
  this.left = this.right = null;
}

Tree.prototype.add = function (key) {
  if (key === this.key) return this.count++;
  var side = key < this.key ? "left" : "right";
  return this[side] ? this[side].add(key) : ((this[side] = new Tree(key)), 0);
};

function words(text) {
  var tree = new Tree("m");
  return text.toLowerCase().split(" ").reduce(function (sum, word) { return sum + tree.add(word); }, 0);
}

function particles(count, steps) {
  var all = [], bounces = 0;
  while (all.length < count) all.push({ height: all.length % 17, speed: 0 });
  while (steps--) {
    for (var i = 0; i < count; i++) {
      var one = all[i];
      one.height += one.speed -= 0.25;
      if (one.height < 0) (one.speed = Math.abs(one.speed) * 0.9), bounces++;
    }
  }
  return bounces;
}

function trace(size) {
  var cells = [], sum = 0, i, j;
  for (i = 0; i < size * size; i++) cells[i] = (i * 7) & 15;
  for (i = 0; i < size; i++) for (j = 0; j < size; j++) sum += cells[i * size + j] * cells[j * size + i];
  return sum;
}

var results = [];
for (var round = 0; round < rounds; round++) {
  results.push(words(texts[0].substr(round * 20000, 20000)), particles(100, 100), trace(100));
}
results.join();
