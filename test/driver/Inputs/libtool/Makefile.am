lib_LTLIBRARIES = libdigits.la
libdigits_la_SOURCES = digits.c

bin_PROGRAMS = app
app_SOURCES = main.c
app_LDADD = libdigits.la
