-- Takes the method and the file of the body from the arguments, and prints the totals as JSON.

function init(args)
  wrk.method = args[1]
  wrk.body = args[2] and io.open(args[2], "rb"):read("*a")
end

function done(summary)
  local errors = summary.errors
  io.write(string.format(
    '{"requests":%d,"badStatuses":%d,"socketErrors":%d}\n',
    summary.requests, errors.status, errors.connect + errors.read + errors.write + errors.timeout
  ))
end
