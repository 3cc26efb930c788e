// Splits a table, groups and sorts its rows, and walks a graph. ECMAScript 5.
function group(rows) {
  var groups = {};
  rows.forEach(function (row) {
    var key = (row[1] || "").charAt(0);
    (groups[key] = groups[key] || []).push({ id: +row[0] || 0, width: row.join("").length });
  });
  return Object.keys(groups).map(function (key) {
    groups[key].sort(function (a, b) { return a.width - b.width || a.id - b.id; });
    return key + groups[key][0].id;
  });
}

function distances(size) {
  var queue = [0], found = [0], total = 0;
  for (var head = 0; head < queue.length; head++) {
    for (var step = 1; step < 4; step++) {
      var next = (queue[head] * 3 + step * step) % size;
      if (found[next] === undefined) {
        total += found[next] = found[queue[head]] + 1;
        queue.push(next);
      }
    }
  }
  return total / size;
}

function digest(text) {
  var hash = 0;
  for (var at = 0; at < text.length; at++) hash = ((hash << 5) - hash + text.charCodeAt(at)) | 0;
  return hash;
}

var results = [];
for (var round = 0; round < rounds; round++) {
  var lines = texts[0].split("\n").slice(0, 2000);
  results.push(group(lines.map(function (line) { return line.split(","); })));
  results.push(distances(10007), lines.slice(0, 500).map(digest));
}
JSON.stringify(results);
