-- Simulations and searches: orbits, cells, trees, queens, an event queue, and word statistics.
local rounds, book = ...

local function orbits(steps)
  local bodies = {}
  for i = 1, 6 do bodies[i] = { x = i * 1.5, y = i % 3 - 1.0, vx = 0.0, vy = 0.3 / i, mass = 1 / i } end
  for _ = 1, steps do
    for i, a in ipairs(bodies) do
      for j = i + 1, #bodies do
        local b = bodies[j]
        local dx, dy = a.x - b.x, a.y - b.y
        local squared = dx * dx + dy * dy + 0.01
        local pull = 0.01 / (squared * math.sqrt(squared))
        a.vx, a.vy = a.vx - dx * b.mass * pull, a.vy - dy * b.mass * pull
        b.vx, b.vy = b.vx + dx * a.mass * pull, b.vy + dy * a.mass * pull
      end
      a.x, a.y = a.x + a.vx * 0.01, a.y + a.vy * 0.01
    end
  end
  return string.format("%.6f", bodies[1].x)
end

local function life(size, generations)
  local cells, alive = {}, 0
  for i = 0, size * size - 1 do cells[i] = (i * i // 7 ~ i) % 3 == 0 and 1 or 0 end
  for _ = 1, generations do
    local following = {}
    for i = 0, size * size - 1 do
      local near = -cells[i]
      for row = -size, size, size do
        for column = -1, 1 do near = near + cells[(i + row + column) % (size * size)] end
      end
      following[i] = (near == 3 or near == 2 and cells[i] == 1) and 1 or 0
      alive = alive + following[i]
    end
    cells = following
  end
  return alive
end

local function search_tree(keys)
  local function insert(node, key)
    if not node then return { key = key } end
    if key < node.key then node.left = insert(node.left, key) else node.right = insert(node.right, key) end
    return node
  end
  local function height(node) return node and 1 + math.max(height(node.left), height(node.right)) or 0 end
  local root, key = nil, 1
  for _ = 1, keys do
    key = key * 48271 % 2147483647
    root = insert(root, key)
  end
  return height(root)
end

local function queens(size, row, columns, left, right)
  if row == size then return 1 end
  local found, free = 0, ~(columns | left | right) & (1 << size) - 1
  while free ~= 0 do
    local bit = free & -free
    free = free ~ bit
    found = found + queens(size, row + 1, columns | bit, (left | bit) << 1, (right | bit) >> 1)
  end
  return found
end

local function events(count)
  local workers, clock = {}, 0
  for i = 1, 8 do
    workers[i] = coroutine.wrap(function(now)
      while true do now = coroutine.yield(now % (i + 3) + 1) end
    end)
  end
  for _ = 1, count do clock = clock + workers[clock % 8 + 1](clock) end
  return clock
end

local function commonest_words(text)
  local counts, words = {}, {}
  for word in text:lower():gmatch("%a+") do
    if not counts[word] then words[#words + 1] = word end
    counts[word] = (counts[word] or 0) + 1
  end
  table.sort(words, function(a, b) return counts[a] > counts[b] or counts[a] == counts[b] and a < b end)
  return table.concat(words, " ", 1, 100)
end

local results = {}
for round = 1, rounds do
  results[round] = table.concat({
    orbits(3000), life(40, 24), search_tree(8000), queens(9, 0, 0, 0, 0), events(20000),
    commonest_words(book:sub(1, 200000)),
  }, " ")
end
return table.concat(results, "\n")
