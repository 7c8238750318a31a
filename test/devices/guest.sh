# What the scripts of the device tests have at hand inside the emulated machine.
# Starting a program is dear there, so waiting is done with bash's own commands alone.
set -o pipefail
export VBI_PROXY_DIR=/run/vbikit-test

# try NAME COMMAND...: leaves NAME.out, NAME.err and NAME.status.
try() {
  local name=$1
  shift
  "$@" >"$name.out" 2>"$name.err"
  echo $? >"$name.status"
}

exec {never}<> <(:)
pause() { read -rt "$1" -u "$never" || :; }

# await COMMAND...: until it succeeds. The case's own time limit ends the wait.
await() { until "$@"; do pause 0.2; done; }

is_gone() { ! kill -0 "$pid" 2>/dev/null; }
measure() {
  written=0
  [[ /proc/$pid/fd/1 -ef $running.out ]] && read -r _ written <"/proc/$pid/fdinfo/1"
}
has_written() { is_gone || { measure && ((written >= $1)); }; }

# holds FILE TEXT
holds() {
  local text
  [[ -e $1 ]] && { IFS= read -rd '' text <"$1"; [[ $text == *"$2"* ]]; }
}

# more BYTES: waits until the command that was begun has written that much more.
more() {
  measure
  await has_written $((written + $1))
}

# begin NAME COMMAND...: as try, but in the background. Returns once there is output.
begin() {
  running=$1
  shift
  "$@" >"$running.out" 2>"$running.err" &
  pid=$!
  await has_written 1
}

# says TEXT: waits for such a message from the command that was begun.
has_said() { is_gone || holds "$running.err" "$1"; }
says() { await has_said "$1"; }

ended() {
  wait "$pid"
  echo $? >"$running.status"
}

end() {
  kill "$pid"
  ended
}

# set_control CARD CONTROL=VALUE
set_control() { v4l2-ctl -d "/dev/vbi$1" -c "$2"; }
set_standard() { v4l2-ctl -d "/dev/video$1" -s "$2" >/dev/null; }

# Whether the process has the demultiplexer open for its PES filter and two section filters.
is_filtering() {
  local fd count=0
  for fd in "/proc/$pid/fd"/*; do [[ $fd -ef /dev/dvb/adapter0/demux0 ]] && ((++count)); done
  is_gone || ((count >= 3))
}

# filtering NAME COMMAND...: as begin, but returns once the command has set its filters.
filtering() {
  running=$1
  shift
  "$@" >"$running.out" 2>"$running.err" &
  pid=$!
  await is_filtering
}

broadcast() { cat "$@" >/dev/dvb/adapter0/dvr0; }
