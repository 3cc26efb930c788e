CFLAGS = -O2

ledger: ledger.c

clean:
	rm -f ledger

.PHONY: clean
