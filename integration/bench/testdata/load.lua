-- A script for wrk. Its arguments are the status that every answer must have,
-- and then a path and a header for each request, which it sends in turn.
local threads, requests, sent, wanted = {}, {}, 0, 0
right = 0

function setup(thread) table.insert(threads, thread) end

function init(args)
  wanted = tonumber(args[1])
  for i = 2, #args, 2 do
    local name, value = args[i + 1]:match("^(.-): (.*)$")
    table.insert(requests, wrk.format("GET", args[i], { [name] = value }))
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function response(status)
  if status == wanted then right = right + 1 end
end

function done(summary)
  local total, e = 0, summary.errors
  for _, thread in ipairs(threads) do total = total + thread:get("right") end
  print(string.format("RESULT %d %d %d %d %d", summary.requests, total, e.connect + e.read + e.write, summary.bytes, summary.duration))
end
