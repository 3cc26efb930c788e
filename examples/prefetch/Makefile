CC = pathqual-clang
CFLAGS = -O2 -Wall -Wextra -fdeferred-dataflow

prefetch: main.o store.o page.o page-compile-time.o
	$(CC) $^ -o $@

# The same page with no fork deferred, which leaves the answer of a conventional analysis.
page-compile-time.o: page.c
	$(CC) $(CFLAGS) -mllvm -pp-regions=0 -Drender=render_with_compile_time_answer -c $< -o $@

main.o store.o page.o page-compile-time.o: page.h store.h

clean:
	rm -f prefetch *.o

.PHONY: clean
