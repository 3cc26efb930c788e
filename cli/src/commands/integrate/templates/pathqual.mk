# Written by `pathqual integrate make`. It has whatever is compiled with optimization use the
# profiles that pathqual.toml names, in other folders' Makefiles too. `make PATHQUAL=off` turns it off.

ifneq ($(PATHQUAL),off)
pathqual_compilers := $(shell pathqual config --compilers 2>/dev/null)
ifeq ($(pathqual_compilers),)
$(warning pathqual is not installed, so this build goes WITHOUT its profiles)
else
export PATHQUAL_RECIPE := $(shell cd '$(dir $(lastword $(MAKEFILE_LIST)))' && pwd)/pathqual.toml

# In this folder cc, gcc, clang and their C++ names are pathqual's wrappers.
export PATH := $(pathqual_compilers):$(PATH)
ifeq ($(origin CC),default)
CC := $(pathqual_compilers)/cc
endif
ifeq ($(origin CXX),default)
CXX := $(pathqual_compilers)/c++
endif

# A compiler that is named by its full path stays what it is. The Makefile's last line expands this.
pathqual_check = $(if $(shell PATH='$(PATH)' $(CC) -fno-profile-path -E -x c /dev/null >/dev/null 2>&1 && echo ours),,\
  $(warning pathqual: CC is $(CC), so this build goes WITHOUT the profiles; use CC=cc or PATHQUAL=off))
endif
endif

# A Makefile may look for its own name at the end of this list.
MAKEFILE_LIST := $(filter-out %pathqual.mk,$(MAKEFILE_LIST))
