-- Takes the method, the file of the body and a file of tokens to send in turn from the arguments.
-- Prints the totals as JSON.

function init(args)
  wrk.method = args[1]
  wrk.body = args[2] and io.open(args[2], "rb"):read("*a")
  if not args[3] then return end

  local requests, sent = {}, 0
  for token in io.lines(args[3]) do
    wrk.headers["Authorization"] = "Bearer " .. token
    requests[#requests + 1] = wrk.format()
  end
  request = function()
    sent = sent + 1
    return requests[sent % #requests + 1]
  end
end

function done(summary)
  local errors = summary.errors
  io.write(string.format(
    '{"requests":%d,"badStatuses":%d,"socketErrors":%d}\n',
    summary.requests, errors.status, errors.connect + errors.read + errors.write + errors.timeout
  ))
end
