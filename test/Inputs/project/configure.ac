AC_INIT([app], [1])
AC_PROG_CC
dnl From here on, a probe fails if the compiler prints anything.
AC_LANG_WERROR
AC_CHECK_HEADER([stdint.h], [], [AC_MSG_ERROR([the probe for a header failed])])
AC_RUN_IFELSE([AC_LANG_PROGRAM([], [])], [], [AC_MSG_ERROR([the probe that runs failed])])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
