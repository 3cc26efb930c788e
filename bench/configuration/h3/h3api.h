/* CMake would only fill in the version numbers, which nothing uses. */
#include "h3api.h.in"
