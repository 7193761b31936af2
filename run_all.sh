#!/bin/sh
# Sets up an environment with pinned packages if need be, and then:
#
#   ./run_all.sh [ARGS]              abp verify ARGS: check certificates
#   ./run_all.sh formal [ARGS]       abp formal ARGS: have Coq prove Lemmas 5.5 and 5.7
#   ./run_all.sh audit [ARGS]        abp audit ARGS: recompute the paper's numbers
#   ./run_all.sh regenerate [ARGS]   abp regenerate ARGS: search for the certificates again
#   ./run_all.sh test [ARGS]         run the tests; ARGS go to pytest
#   ./run_all.sh notebook [ARGS]     run docs/tour.ipynb; --inplace saves its outputs
#   ./run_all.sh mutate [ARGS]       mutation testing (docs/development.md)
#   ./run_all.sh env                 print the environment's folder
set -eu

fail() {
    echo "run_all.sh: $1" >&2
    exit 2
}

script=$0
while [ -L "$script" ]; do
    link=$(readlink "$script")
    case $link in /*) script=$link ;; *) script=$(dirname "$script")/$link ;; esac
done
root=$(CDPATH='' cd -- "$(dirname -- "$script")" && pwd)

# These would bring in the user's packages, or make pip act elsewhere. Index settings stay.
unset PYTHONPATH PYTHONHOME PIP_PYTHON PIP_DRY_RUN

find_python() {
    if [ -n "${PYTHON:-}" ]; then
        set -- "$PYTHON"
    else
        set -- python3 python3.13 python3.12 python3.11 python
    fi
    for name; do
        if "$name" -I -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    fail "Python 3.11 or later is needed (tried $*); set PYTHON to its path"
}

# Whether the environment $1 has today's requirements, installed for this clone.
is_ready() {
    stamp=$1/installed-$requirements
    [ -x "$1/bin/python" ] && [ -f "$stamp" ] && [ "$(cat "$stamp")" = "$wanted" ]
}

# Whether the folder $1 is this script's to change. A new folder is made, and marked as such.
claim() {
    if [ -e "$1" ] || [ -L "$1" ]; then
        [ -f "$1/made-by-run_all" ] && [ -w "$1" ]
    else
        mkdir -p "$1" 2>/dev/null && : >"$1/made-by-run_all"
    fi
}

# The last four options override a place to install in the user's settings for pip.
pip_install() {
    "$python" -I -m pip install --quiet --disable-pip-version-check --no-warn-script-location \
        --no-user --target= --prefix="$environment" --root=/ "$@" >&2
}

install() {
    echo "Setting up $environment" >&2
    if ! "$python" -I -m pip --version >/dev/null 2>&1; then
        base=$(find_python)
        rm -rf "${environment:?}/bin" "${environment:?}/lib" "$environment"/installed-*
        "$base" -I -m venv "$environment" >&2 ||
            fail "$base could not create $environment (on Debian and Ubuntu, install python3-venv)"
    fi
    pip_install --requirement "$root/requirements/$requirements.txt" ||
        fail "could not install the packages in requirements/$requirements.txt"
    pip_install --no-deps --no-build-isolation --editable "$root" ||
        fail "could not install abp-threshold into $environment"
    "$python" -I -c 'import abp_threshold.checker.verdict, jinja2, numpy, scipy' >&2 ||
        fail "the packages in $environment do not import; delete that folder, and run again"
    printf '%s\n' "$wanted" >"$environment/installed-$requirements"
}

# Sets $python to an environment with requirements/$1.txt. That is .venv, unless .venv is the
# user's own or cannot be written: then it is a folder in the user's cache.
set_up() {
    requirements=$1
    wanted=$(printf '%s\n' "$root" && cat "$root"/requirements/*.txt "$root/pyproject.toml")
    clone=$(printf '%s' "$root" | cksum | cut -d ' ' -f 1)
    spare=${XDG_CACHE_HOME:-${HOME:-}/.cache}/abp-threshold/venv-$clone
    case $spare in /*) ;; *) spare=$PWD/$spare ;; esac
    for environment in "$root/.venv" "$spare"; do
        python=$environment/bin/python
        if is_ready "$environment"; then
            return
        elif claim "$environment"; then
            [ "$environment" != "$spare" ] ||
                echo "Leaving $root/.venv alone: it is not this script's, or cannot be written." >&2
            install
            return
        fi
    done
    fail "cannot write $root/.venv or $spare; set XDG_CACHE_HOME to a folder that can be written"
}

command=verify
case ${1:-} in formal | audit | regenerate | test | notebook | mutate | env)
    command=$1
    shift
    ;;
esac

case $command in
test)
    set_up dev
    cd "$root"
    exec "$python" -m pytest --numprocesses auto --maxprocesses 8 "$@"
    ;;
notebook)
    set_up notebook
    exec "$environment/bin/jupyter-execute" "$root/docs/tour.ipynb" "$@"
    ;;
mutate)
    set_up mutation
    exec "$python" "$root/tools/mutate.py" "$@"
    ;;
env)
    set_up run
    printf '%s\n' "$environment"
    ;;
*)
    set_up run
    "$python" -I "$root/tools/checksums.py" || exit 2
    exec "$python" -I -m abp_threshold "$command" "$@"
    ;;
esac
