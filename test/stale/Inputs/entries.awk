/^define / {
  match($0, /@[^(]+/)
  names[++count] = substr($0, RSTART + 1, RLENGTH - 1)
  if (match($0, /!prof ![0-9]+/)) nodes[count] = substr($0, RSTART + 6, RLENGTH - 6)
}
/function_entry_count/ { entries[$1] = $5 + 0 }
END { for (i = 1; i <= count; i++) print names[i], (nodes[i] in entries ? entries[nodes[i]] : "-") }
