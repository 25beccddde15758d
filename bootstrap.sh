#!/bin/sh
# Takes a fresh Debian system to a running demo or a test run, installing what is missing.
set -eu

build_packages="gcc make libc6-dev libev-dev libyaml-dev libsqlite3-dev libjansson-dev
    libsodium-dev libdw-dev libmodbus-dev libmicrohttpd-dev libexpat1-dev libjs-dygraphs scdoc
    libmosquitto-dev autoconf"
# gcc brings the sanitizers' libraries with it.
test_packages="libcmocka-dev python3-pytest python3-pytest-xdist rt-tests valgrind
    util-linux iproute2 mount e2fsprogs mbpoll python3-pymodbus python3-serial python3-serial-asyncio
    openssh-client openssh-server pkgconf systemd chromium chromium-driver python3-selenium
    fonts-dejavu-core python3-prometheus-client openssl curl mosquitto python3-paho-mqtt
    python3-scapy tshark gdb clang libclang-rt-dev"
package_packages="build-essential debhelper lintian debootstrap systemd-container python3-pytest"
lint_packages="clang-format clang-tidy flake8 mypy shellcheck eslint node-typescript"
# For make check-cross. Each library that the build needs is added once for each CPU.
cross_cpus="arm64 armhf"
cross_packages="qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf
    libc6-dev-armhf-cross"
cross_libraries="libcmocka-dev libubsan1"

usage() {
    cat <<'END'
usage: ./bootstrap.sh COMMAND

  demo [ARGUMENT...]  install what the build needs, build, and run the tank example
  check               install what the build, the tests and the linters need, and run the tests
  install             install those packages and do nothing else
  cross               add arm64 and armhf to dpkg, and install what make check-cross needs
  package             install what make deb and make check-package need

Only missing Debian packages are installed, through sudo unless you are root.
END
}

refuse_usage() {
    usage >&2
    exit 2
}

# Standard output is left to the demo and the tests.
say() {
    printf 'bootstrap: %s\n' "$*" >&2
}

fail() {
    say "$@"
    exit 1
}

have() {
    command -v "$1" >/dev/null
}

is_installed() {
    have dpkg-query &&
        dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

as_root() {
    [ "$(id -u)" -eq 0 ] || set -- sudo "$@"
    "$@" </dev/null >/dev/null
}

apt_get() {
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 "$@"
}

install_missing() {
    wanted=$*
    set --
    for package in $wanted; do
        is_installed "$package" || set -- "$@" "$package"
    done
    [ $# -gt 0 ] || return 0
    have apt-get ||
        fail "this system has no apt-get; install its equivalents of these, then run make: $*"
    [ "$(id -u)" -eq 0 ] || have sudo ||
        fail "packages are missing and there is no sudo; as root, run: apt-get install $*"
    say "installing $*"
    # One unreachable third-party source fails the update, though Debian's lists have arrived.
    apt_get update || say "apt-get update failed; trying with the package lists at hand"
    apt_get install --yes --no-remove --no-install-recommends "$@" || fail "could not install $*"
}

add_cpu() {
    have dpkg || fail "this system has no dpkg, and make check-cross needs Debian's $1 packages"
    { dpkg --print-architecture && dpkg --print-foreign-architectures; } | grep -qx "$1" ||
        as_root dpkg --add-architecture "$1" || fail "as root, run: dpkg --add-architecture $1"
    for package in $build_packages $cross_libraries; do
        case $package in libjs-*) ;; lib*) cross_packages="$cross_packages $package:$1" ;; esac
    done
}

[ $# -gt 0 ] || refuse_usage
action=$1
shift
CDPATH='' cd -- "$(dirname -- "$0")"

case $action in
demo)
    install_missing "$build_packages"
    say "building"
    make --silent --jobs="$(nproc)" >&2
    exec examples/tank/demo.sh "$@"
    ;;
check)
    [ $# -eq 0 ] || refuse_usage
    install_missing "$build_packages" "$test_packages" "$lint_packages"
    exec make --silent --jobs="$(nproc)" check
    ;;
install)
    [ $# -eq 0 ] || refuse_usage
    install_missing "$build_packages" "$test_packages" "$lint_packages"
    ;;
cross)
    [ $# -eq 0 ] || refuse_usage
    for cpu in $cross_cpus; do
        add_cpu "$cpu"
    done
    install_missing "$build_packages" "$test_packages" "$cross_packages"
    ;;
package)
    [ $# -eq 0 ] || refuse_usage
    install_missing "$build_packages" "$package_packages"
    ;;
help | -h | --help)
    usage
    ;;
*)
    say "unknown command \"$action\""
    refuse_usage
    ;;
esac
