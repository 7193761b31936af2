#!/usr/bin/env bash
# ./run_all.sh [ARGS]   set up .venv if needed, check SHA256SUMS, and run `abp verify ARGS`
# ./run_all.sh test     set up, and run the tests; further arguments go to pytest
# ./run_all.sh mutate   set up, and mutate the checker; `mutate paper` takes the paper's algorithm (docs/development.md)
set -euo pipefail

script=${BASH_SOURCE[0]}
while [ -L "$script" ]; do
    link=$(readlink "$script")
    case $link in /*) script=$link ;; *) script=$(dirname "$script")/$link ;; esac
done
root=$(CDPATH='' cd -- "$(dirname -- "$script")" && pwd)
python=$root/.venv/bin/python

fail() {
    echo "run_all.sh: $1" >&2
    exit 2
}

find_python() {
    local names=(python3 python3.13 python3.12 python3.11 python)
    [ -z "${PYTHON:-}" ] || names=("$PYTHON")
    for name in "${names[@]}"; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    fail "Python 3.11 or later is needed (tried ${names[*]}); set PYTHON to its path"
}

# Installs requirements/$1.txt, unless the stamp shows the same pins for the same folder.
set_up() {
    local stamp=$root/.venv/installed-$1 wanted base
    wanted=$(echo "$root" && cat "$root"/requirements/*.txt "$root/pyproject.toml")
    if [ -x "$python" ] && [ -f "$stamp" ] && [ "$(cat "$stamp")" = "$wanted" ]; then
        return
    fi
    echo "Setting up $root/.venv" >&2
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        base=$(find_python)
        "$base" -m venv --clear "$root/.venv" >&2 ||
            fail "could not create .venv (on Debian and Ubuntu, install python3-venv)"
    fi
    "$python" -m pip install --quiet --requirement "$root/requirements/$1.txt" >&2 ||
        fail "could not install the packages in requirements/$1.txt"
    "$python" -m pip install --quiet --no-deps --no-build-isolation --editable "$root" >&2 ||
        fail "could not install abp-threshold into .venv"
    echo "$wanted" >"$stamp"
}

if [ "${1:-}" = test ]; then
    set_up dev
    cd "$root"
    exec "$python" -m pytest --numprocesses auto --maxprocesses 8 "${@:2}"
fi

if [ "${1:-}" = mutate ]; then
    set_up mutation
    exec "$python" "$root/tools/mutate.py" "${@:2}"
fi

set_up run
"$python" -I "$root/tools/checksums.py" || exit 2
exec "$python" -I -m abp_threshold verify "$@"
