# Sourced by the scripts that need other programs. Servers run on free loopback ports, with data in $scratch,
# and are stopped whatever the outcome. Installing from Debian needs root.

POLICY=/usr/sbin/policy-rc.d
PATH=$PATH:/usr/sbin
scratch=$(mktemp -d)
pids=()
policy_replaced=false

restore_policy() {
  $policy_replaced || return 0
  rm -f "$POLICY"
  if [[ -e $scratch/policy || -L $scratch/policy ]]; then mv "$scratch/policy" "$POLICY"; fi
  policy_replaced=false
}

# Each server leads a process group. The last to start stops first, so epmd outlives RabbitMQ.
clean_up() {
  trap '' INT TERM HUP
  restore_policy
  for ((i = ${#pids[@]} - 1; i >= 0; i--)); do
    kill -TERM "${pids[i]}" 2>/dev/null || true
    timeout 30 tail --pid="${pids[i]}" --sleep-interval=0.1 -f /dev/null || true
    kill -KILL -- "-${pids[i]}" 2>/dev/null || true
  done
  rm -rf "$scratch"
}
trap clean_up EXIT
trap 'exit 1' INT TERM HUP

# from_debian PACKAGE...: installs those that are missing, and starts no service of theirs.
from_debian() {
  local missing=() name units
  for name; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || missing+=("$name")
  done
  ((${#missing[@]} > 0)) || return 0

  # Debian starts a service as it installs it, some on every interface, unless this policy forbids that.
  if [[ -e $POLICY || -L $POLICY ]]; then mv "$POLICY" "$scratch/policy"; fi
  policy_replaced=true
  printf '#!/bin/sh\nexit 101\n' >"$POLICY"
  chmod +x "$POLICY"
  enabled_units >"$scratch/units"
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >&2
  restore_policy
  # Nor should they start at the next boot.
  mapfile -t units < <(enabled_units | comm -13 "$scratch/units" -)
  if ((${#units[@]} > 0)) && command -v systemctl >/dev/null; then
    systemctl disable --quiet "${units[@]}" || true
  fi
}

enabled_units() { find /etc/systemd/system -path '*.wants/*' -printf '%f\n' 2>/dev/null | sort -u || true; }

# from_conda_forge SPEC: installs it once, as in nodejs=24, and prints the folder that holds its programs.
from_conda_forge() {
  local prefix=${XDG_CACHE_HOME:-$HOME/.cache}/baggage-plane/${1//=/-}
  if [[ ! -e $prefix/.installed ]]; then
    rm -rf "$prefix"
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$1" >&2 || return
    touch "$prefix/.installed"
  fi
  echo "$prefix/bin"
}

# free_ports COUNT
free_ports() {
  node -e '
    const servers = Array.from({ length: process.argv[1] }, () => net.createServer().listen(0, "127.0.0.1").unref());
    Promise.all(servers.map((server) => events.once(server, "listening"))).then(() =>
      console.log(servers.map((server) => server.address().port).join(" ")),
    );
  ' "$1"
}

# start NAME PORT COMMAND...: returns once the port takes connections.
start() {
  local name=$1 port=$2 deadline=$((SECONDS + 180))
  shift 2
  setsid "$@" >"$scratch/$name.log" 2>&1 </dev/null &
  pids+=($!)
  until (: <>"/dev/tcp/127.0.0.1/$port") 2>/dev/null; do
    if ! kill -0 $! 2>/dev/null || ((SECONDS > deadline)); then
      echo "$name did not start:" >&2
      tail -n 40 "$scratch/$name.log" >&2
      exit 1
    fi
    sleep 0.2
  done
  echo "$name listens on 127.0.0.1:$port"
}
