/* What the configure script would write. */
#define TCC_VERSION "0.9.27"
#define TCC_TARGET_X86_64
