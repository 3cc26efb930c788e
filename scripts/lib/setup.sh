# shellcheck shell=bash
# Shared by the scripts: moves to the root of the checkout, and installs what a machine lacks.

cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit

# The LLVMs that pathqual supports, newest first.
llvm_versions=(22 19)

say() { printf '\n==> %s\n' "$*"; }

die() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# The folder of an LLVM's programs: where it is, or else where Debian will put it.
llvm_bin() {
  local version=${1:-$llvm_version} config
  for config in ${LLVM_CONFIG:+"$LLVM_CONFIG"} "llvm-config-$version"; do
    if [[ $("$config" --version 2>/dev/null) == "$version".* ]]; then
      "$config" --bindir
      return
    fi
  done
  echo "/usr/lib/llvm-$version/bin"
}

# Whether the machine has what a Debian package provides, from that package or not.
has() {
  local bin
  [[ $1 =~ ^(clang|lld|llvm|libclang-rt)[a-z-]*-([0-9]+) ]] && bin=$(llvm_bin "${BASH_REMATCH[2]}")
  case $1 in
    clang-tools-*) [[ -x $bin/clang-scan-deps ]] ;;
    clang-* | clangd-* | lld-*) [[ -x $bin/${1%-*} ]] ;;
    llvm-*-dev) [[ -e $bin/../include/llvm/Pass.h ]] ;;
    llvm-*-tools) [[ -x $bin/FileCheck ]] ;;
    llvm-*) [[ -x $bin/opt ]] ;;
    libclang-rt-*) compgen -G "$("$bin/clang" -print-resource-dir)/lib/*/libclang_rt.profile*" ;;
    musl-tools) command -v musl-gcc ;;
    qemu-user) command -v qemu-aarch64 ;;
    python3-venv) python3 -c 'import ensurepip' ;;
    dpkg-dev) command -v dpkg-shlibdeps ;;
    golang-go) command -v go ;;
    graphviz) command -v dot ;;
    ninja-build) command -v ninja ;;
    libtool) command -v libtoolize ;;
    lib* | iso-codes | xkb-data | shared-mime-info)
      [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1") == installed ]] ;;
    *) command -v "$1" ;;
  esac >/dev/null 2>&1
}

# Those of the LLVMs whose headers are installed, or else the newest.
llvms_to_build_for() {
  local version found=()
  for version in "${llvm_versions[@]}"; do
    if has "llvm-$version-dev"; then found+=("$version"); fi
  done
  echo "${found[@]:-${llvm_versions[0]}}"
}

# The LLVM that the scripts use.
read -r llvm_version _ < <(llvms_to_build_for)

# Installs those of the given Debian packages that are missing.
need_packages() {
  local package missing=() as_root=()
  for package; do has "$package" || missing+=("$package"); done
  ((${#missing[@]})) || return 0
  has apt-get || die "install what these Debian packages hold, then try again: ${missing[*]}"
  if ((EUID != 0)); then
    has sudo || die "run this as root, then try again: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "Installing with apt-get: ${missing[*]}"
  # One unreachable source fails the update, although the others may have all that is needed.
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null ||
    die "apt-get could not install ${missing[*]}. See https://apt.llvm.org for LLVM $llvm_version."
}

# Finds or installs a Rust that is new enough, with the given components, such as clippy.
need_rust() {
  local wanted found component
  wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
  PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
  found=$(rustc --version 2>/dev/null | cut -d' ' -f2) || true
  if ! printf '%s\n' "$wanted" "${found:-0}" | sort --version-sort --check=quiet; then
    has rustup || die "install Rust $wanted or later from https://rustup.rs, then try again"
    say "Installing with rustup: Rust $wanted"
    rustup toolchain install --profile minimal "$wanted"
    export RUSTUP_TOOLCHAIN=$wanted
  fi
  for component; do
    cargo "${component#rust}" --version >/dev/null 2>&1 && continue
    has rustup || die "install Rust's $component, then try again"
    say "Installing with rustup: $component"
    rustup component add "$component"
  done
}

# Installs what building and using pathqual takes, and the given packages with it.
need_toolchain() {
  need_rust
  need_packages g++ make "clang-$llvm_version" "llvm-$llvm_version" "llvm-$llvm_version-dev" \
    "libclang-rt-$llvm_version-dev" "$@"
}

# Builds the commands and the plugin, and puts their folder in $built and first on PATH.
build_release() {
  say "Building pathqual"
  cargo build --release --locked || return
  built=$(realpath "${CARGO_TARGET_DIR:-target}/release")
  PATH=$built:$PATH
}
