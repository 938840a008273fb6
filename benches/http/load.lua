-- Sends the requests of a file in turn, checks every response, and prints a summary as JSON.
--
--   wrk ... -s load.lua URL -- FILE MIN_BYTES
--
-- Each line of FILE is a token, a tab and a body. A response shorter than MIN_BYTES has lost data.

local requests, position, min_bytes = {}, 0, 0
local prefix, sent = "", 0
local YEAR_2100 = 4102444800

-- Global, so that done() can read them from each thread.
failures, first_failure = 0, ""

function init(args)
  min_bytes = tonumber(args[2])
  for line in io.lines(args[1]) do
    local token, body = line:match("^(.-)\t(.*)$")
    local headers = { ["Content-Type"] = "application/json", ["Authorization"] = "Bearer " .. token }
    local varies = body:find("@unique@", 1, true)
    requests[#requests + 1] = varies and { headers = headers, body = body } or wrk.format("POST", nil, headers, body)
  end

  local random = assert(io.open("/dev/urandom", "rb"))
  prefix = random:read(6):gsub(".", function(byte) return ("%02x"):format(byte:byte()) end)
  random:close()
  math.randomseed(tonumber(prefix, 16))
end

function request()
  position = position % #requests + 1
  local next_request = requests[position]
  if type(next_request) == "string" then return next_request end

  sent = sent + 1
  local body = next_request.body:gsub("@(%l+)@", {
    unique = prefix .. " " .. sent,
    expiry = os.date("!%Y-%m-%dT%H:%M:%SZ", YEAR_2100 + math.random(1e9)),
  })
  return wrk.format("POST", nil, next_request.headers, body)
end

function response(status, _, body)
  -- A plain search stops at each occurrence of its first byte, so it leaves out the opening quote.
  if status ~= 200 or #body < min_bytes or body:find('errors":', 1, true) then
    failures = failures + 1
    if failures == 1 then first_failure = status .. " " .. body:sub(1, 600) end
  end
end

local threads = {}

function setup(thread)
  threads[#threads + 1] = thread
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do
    failed = failed + thread:get("failures")
    if thread:get("failures") > 0 then print("First bad response: " .. thread:get("first_failure")) end
  end
  print(('{"requests":%d,"failures":%d,"micros":%d,"p50":%d,"p99":%d,"cpuMicros":%d}'):format(
    summary.requests, failed, summary.duration, latency:percentile(50), latency:percentile(99), os.clock() * 1e6))
end
