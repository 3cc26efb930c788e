CFLAGS = -O2 -Werror

app: main.o digits.o
	$(CC) $(LDFLAGS) main.o digits.o -o $@

%.o: %.c
	$(CC) $(CFLAGS) $(EXTRA) -MD -MP -c $< -o $@

check: app
	./app 5

clean:
	rm -f app *.o *.d

-include *.d
