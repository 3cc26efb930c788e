// Fills a search tree, floods a maze, and takes primes from a fiber.
var Seed = 5
var Roll = Fn.new {|sides|
  Seed = Seed * 48271 % 2147483647
  return Seed % sides
}

class Tree {
  construct new(key) { _key = key }
  insert(key) {
    if (key < _key) {
      _left = _left ? _left.insert(key) : Tree.new(key)
    } else if (key > _key) {
      _right = _right ? _right.insert(key) : Tree.new(key)
    }
    return this
  }
  height { 1 + (_left ? _left.height : 0).max(_right ? _right.height : 0) }
}

var tree = Tree.new(5000)
for (i in 0...4000) tree.insert(Roll.call(10000))
System.print("height %(tree.height)")

var side = 90
var walls = (0...side * side).map {|cell| Roll.call(5) == 0 }.toList
var start = side * side / 2 + side / 2
var distances = {start: 0}
var queue = [start]
var head = 0
while (head < queue.count) {
  var cell = queue[head]
  head = head + 1
  for (next in [cell - 1, cell + 1, cell - side, cell + side]) {
    if (next >= 0 && next < walls.count && !walls[next] && !distances.containsKey(next)) {
      distances[next] = distances[cell] + 1
      queue.add(next)
    }
  }
}
System.print("reached %(queue.count) within %(distances[queue[-1]])")

var primes = Fiber.new {
  var crossed = List.filled(20000, false)
  for (number in 2...crossed.count) {
    if (crossed[number]) continue
    Fiber.yield(number)
    var multiple = number * number
    while (multiple < crossed.count) {
      crossed[multiple] = true
      multiple = multiple + number
    }
  }
}
System.print((1..2000).map {|i| primes.call() }.toList.where {|prime| prime % 10 == 7 }.join(" "))
