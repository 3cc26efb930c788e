// Moves money between accounts, sorts them, and counts the words of the statements.
class Dice {
  construct new(seed) { _state = seed }
  below(limit) {
    _state = _state * 16807 % 2147483647
    return _state % limit
  }
}

class Account {
  construct new(name) {
    _name = name
    _balance = 500
    _history = []
  }
  balance { _balance }
  fee(amount) { 1 }
  book(amount) {
    _balance = _balance + amount - fee(amount)
    _history.add(amount)
  }
  statement {
    var spent = _history.where {|amount| amount < 0 }.reduce(0) {|sum, amount| sum - amount }
    return "%(_name) spent %(spent) and has %(_balance)"
  }
}

class Savings is Account {
  construct new(name) { super(name) }
  fee(amount) { amount < 0 ? (-amount / 50).ceil : 0 }
}

var dice = Dice.new(11)
var accounts = (0...300).map {|i| (i % 3 == 0 ? Savings : Account).new("client%(i)") }.toList
for (day in 1..12000) {
  var from = accounts[dice.below(accounts.count)]
  var amount = dice.below(200)
  if (from.balance > amount) {
    from.book(-amount)
    accounts[dice.below(accounts.count)].book(amount)
  }
}
accounts.sort {|a, b| a.balance > b.balance }
var counts = {}
for (account in accounts) {
  for (word in account.statement.split(" ")) counts[word] = (counts[word] || 0) + 1
}
System.print([accounts[0].statement, counts.count, counts["spent"]])
