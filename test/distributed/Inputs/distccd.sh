# Starts a distccd on loopback for the rest of this shell, and makes it the only host.
# Its compiles run in $server, where it has a wrapper. Its `clang` is the plain one.
# shellcheck shell=bash
server=$(mktemp -d /tmp/pathqual-distccd.XXXXXX)
chmod a+rwx "$server"
cp "$(command -v pathqual-clang)" "$server"
printf '%s\n' "$server/pathqual-clang" "$(command -v clang)" >"$server/commands"
port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
TMPDIR=$server XDG_CACHE_HOME=$server DISTCC_CMDLIST=$server/commands distccd --daemon --jobs 1 \
  --listen 127.0.0.1 --allow 127.0.0.1 --port "$port" --lifetime 300 \
  --log-level info --log-file "$server/log" --pid-file "$server/pid"
trap 'kill "$(cat "$server/pid")"; rm -rf "$server"' EXIT
until [[ -s $server/pid ]]; do sleep 0.05; done
export DISTCC_HOSTS=127.0.0.1:$port DISTCC_DIR=$PWD/distcc DISTCC_BACKOFF_PERIOD=0
mkdir -p "$DISTCC_DIR"
