/* Runs the SQL in the files, in order, on a new database in memory each round. */
#include "driver.h"
#include <sqlite3.h>

static void mix_row(sqlite3_stmt *statement) {
  for (int i = 0; i < sqlite3_column_count(statement); i++) {
    if (sqlite3_column_type(statement, i) == SQLITE_INTEGER) {
      mix(sqlite3_column_int64(statement, i));
    } else {
      const unsigned char *text = sqlite3_column_text(statement, i);
      mix_bytes(text, sqlite3_column_bytes(statement, i));
    }
  }
}

static void run_script(sqlite3 *database, const char *sql) {
  while (*sql) {
    sqlite3_stmt *statement;
    if (sqlite3_prepare_v2(database, sql, -1, &statement, &sql) != SQLITE_OK)
      require(0, sqlite3_errmsg(database));
    while (statement && sqlite3_step(statement) == SQLITE_ROW)
      mix_row(statement);
    if (sqlite3_finalize(statement) != SQLITE_OK)
      require(0, sqlite3_errmsg(database));
  }
  mix(sqlite3_total_changes(database));
}

int main(int argc, char **argv) {
  for (int rounds = read_rounds(argc, argv); rounds > 0; rounds--) {
    sqlite3 *database;
    require(sqlite3_open(":memory:", &database) == SQLITE_OK, "cannot open a database");
    for (int i = 2; i < argc; i++) {
      struct file script = read_file(argv[i]);
      run_script(database, script.bytes);
      free(script.bytes);
    }
    sqlite3_close(database);
  }
  return print_checksum();
}
