-- Sends the requests of a file in turn, checks every response, and prints a summary as JSON.
--
--   wrk ... -s load.lua URL -- FILE MIN_BYTES [MARKER]
--
-- Each line of FILE is a token, an id and a body, with tabs between. A response shorter than MIN_BYTES has lost data.
-- With MARKER, a line is not sent again until it is answered. Its answer is the one that has its id after MARKER.
-- If the variable SEND_SECONDS is set, nothing is sent after that time, so that the run ends with nothing in flight.

local requests, position, min_bytes = {}, 0, 0
local ids, in_flight, marker = {}, {}, nil
local prefix, sent = "", 0
local YEAR_2100, ID_LENGTH, HOUR_MS = 4102444800, 36, 3600000

-- Global, so that done() can read them from each thread.
failures, first_failure = 0, ""

local function now()
  local file = assert(io.open("/proc/uptime"))
  local seconds = file:read("*n")
  file:close()
  return seconds
end

function init(args)
  min_bytes, marker = tonumber(args[2]), args[3]
  for line in io.lines(args[1]) do
    local token, id, body = line:match("^(.-)\t(.-)\t(.*)$")
    ids[#ids + 1] = id
    local headers = { ["Content-Type"] = "application/json", ["Authorization"] = "Bearer " .. token }
    local varies = body:find("@unique@", 1, true)
    requests[#requests + 1] = varies and { headers = headers, body = body } or wrk.format("POST", nil, headers, body)
  end

  local random = assert(io.open("/dev/urandom", "rb"))
  prefix = random:read(6):gsub(".", function(byte) return ("%02x"):format(byte:byte()) end)
  random:close()
  math.randomseed(tonumber(prefix, 16))

  local send_seconds = tonumber(os.getenv("SEND_SECONDS"))
  if send_seconds then
    local stop_at = now() + send_seconds
    -- Defined only here, because wrk sets a timer for each request if there is such a function.
    function delay() return now() < stop_at and 0 or HOUR_MS end
  end
end

local function fail(reason)
  failures = failures + 1
  if failures == 1 then first_failure = reason end
end

local function advance()
  for _ = 1, #requests do
    position = position % #requests + 1
    if not in_flight[ids[position]] then
      if marker then in_flight[ids[position]] = true end
      return
    end
  end
  fail("every line is in flight")
end

-- Whether a request was waiting for this answer.
local function settle(body)
  local _, last = body:find(marker, 1, true)
  local id = last and body:sub(last + 1, last + ID_LENGTH) or ""
  local was_awaited = in_flight[id]
  in_flight[id] = nil
  return was_awaited
end

function request()
  advance()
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
  if status ~= 200 or #body < min_bytes or body:find('errors":', 1, true) or (marker and not settle(body)) then
    fail(status .. " " .. body:sub(1, 600))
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
