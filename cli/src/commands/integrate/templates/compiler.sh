#!/bin/sh
# Written by `pathqual integrate cargo`. Runs the compiler of this file's name with the profiles that
# pathqual.toml names. PATHQUAL=off turns that off, for what is compiled from then on.
if [ "${PATHQUAL-}" != off ]; then
  if command -v pathqual >/dev/null; then
    exec pathqual launch "${0%/*}/../../pathqual.toml" "${0##*/}" -- "$@"
  fi
  case " $* " in
    *" --crate-type bin "*" opt-level="[123sz]*)
      echo "warning: pathqual is not installed, so this build goes WITHOUT its profiles" >&2 ;;
  esac
fi
exec "${0##*/}" "$@"
