-- Small tools: a tokenizer, a CSV report, shortest paths, matrices and an object hierarchy.
local rounds, source, csv = ...

local state = 7
local function random(limit)
  state = (state * 1103515245 + 12345) % 2147483648
  return state // 256 % limit + 1
end

local function tokenize(text)
  local counts, at, longest = { name = 0, number = 0, other = 0 }, 1, ""
  while at <= #text do
    local byte = text:byte(at)
    if byte == 32 or byte == 10 then
      at = at + 1
    else
      local kind, token = "name", text:match("^[%a_][%w_]*", at)
      if not token then kind, token = "number", text:match("^%d+", at) end
      if not token then kind, token = "other", text:sub(at, at) end
      if #token > #longest then longest = token end
      counts[kind], at = counts[kind] + 1, at + #token
    end
  end
  return string.format("%d %d %d %s", counts.name, counts.number, counts.other, longest)
end

local function report(text)
  local rows = {}
  for id, name, amount in text:gmatch("(%d+),([^,]*),[^,]*,[^,]*,[^,]*,([%d.]+)") do
    rows[#rows + 1] = { id = tonumber(id), name = name:upper(), amount = tonumber(amount) }
  end
  table.sort(rows, function(a, b)
    if a.amount ~= b.amount then return a.amount > b.amount end
    return a.id < b.id
  end)
  local lines = {}
  for i, row in ipairs(rows) do lines[i] = row.id .. ":" .. row.name:gsub(" ", "_") end
  return table.concat(lines, ",")
end

local function shortest_paths(size)
  local edges, distance, queue, head = {}, { 0 }, { 1 }, 1
  for node = 1, size do
    edges[node] = {}
    for i = 1, 4 do edges[node][i] = { to = random(size), cost = random(20) } end
  end
  while queue[head] do
    local node = queue[head]
    head = head + 1
    for _, edge in ipairs(edges[node]) do
      local through = distance[node] + edge.cost
      if through < (distance[edge.to] or math.huge) then
        distance[edge.to] = through
        table.insert(queue, edge.to)
      end
    end
  end
  local total = 0
  for _, value in pairs(distance) do total = total + value end
  return total
end

local function matrix_trace(size)
  local a, trace = {}, 0
  for i = 1, size do
    a[i] = {}
    for j = 1, size do a[i][j] = random(100) / 8 end
  end
  for i = 1, size do
    for j = 1, size do
      local sum, row = 0.0, a[i]
      for k = 1, size do sum = sum + row[k] * a[k][j] end
      if i == j then trace = trace + sum else trace = trace - sum / 64 end
    end
  end
  return trace
end

local Account = {}
Account.__index = Account
function Account:deposit(amount) self.balance = self.balance + amount end
function Account:withdraw(amount)
  if amount > self.balance then return false end
  self.balance = self.balance - amount
  return true
end
local Savings = setmetatable({}, Account)
Savings.__index = Savings
function Savings:deposit(amount) Account.deposit(self, amount + (amount >> 4 & 7)) end

local function bank(transfers)
  local accounts, refused = {}, 0
  for i = 1, 100 do accounts[i] = setmetatable({ balance = 200 }, i % 3 == 0 and Savings or Account) end
  for _ = 1, transfers do
    local amount = random(150)
    if accounts[random(100)]:withdraw(amount) then
      accounts[random(100)]:deposit(amount)
    else
      refused = refused + 1
    end
  end
  return refused
end

local results = {}
for _ = 1, rounds do
  for _, result in ipairs({
    tokenize(source:sub(1, 80000)), report(csv), shortest_paths(4000), matrix_trace(70), bank(40000),
  }) do
    results[#results + 1] = result
  end
end
return table.concat(results, "\n")
