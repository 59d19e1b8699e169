-- Accounts with a balance each, and transfers between them.
local Ledger = {}
Ledger.__index = Ledger

function Ledger.new(names)
  local self = setmetatable({ balances = {}, log = {} }, Ledger)
  for _, name in ipairs(names) do
    self.balances[name] = 0
  end
  return self
end

function Ledger:transfer(from, to, amount)
  if amount <= 0 or from == to then
    return false, "nothing to move"
  elseif not self.balances[to] then
    return false, "no account " .. to
  end
  self.balances[from] = self.balances[from] - amount
  self.balances[to] = self.balances[to] + amount
  self.log[#self.log + 1] = { from = from, to = to, amount = amount }
  return true
end

function Ledger:interest(rate, years)
  for name, balance in pairs(self.balances) do
    local year = 1
    while year <= years do
      balance = balance * (1 + rate / 100)
      year = year + 1
    end
    self.balances[name] = math.floor(balance + 0.5)
  end
end

local books = Ledger.new({ "bank", "shop" })
print(books:transfer("bank", "shop", 250))
