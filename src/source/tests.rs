use super::*;

/// The file without its `@`, and the line and column that were marked with it.
fn marked(text: &str, is_rust: bool) -> (SourceFile, u32, u32) {
    let (before, after) = text.split_once('@').unwrap();
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    let file = SourceFile::new(format!("{before}{after}").into_bytes(), is_rust);
    (file, before.matches('\n').count() as u32 + 1, column as u32)
}

fn quote(text: &str, is_rust: bool, quoted: Quoted) -> Option<String> {
    let (file, line, column) = marked(text, is_rust);
    let tokens = file.tokens();
    Some(tokens.text(tokens.expression(tokens.at(line, column)?, quoted)?))
}

#[test]
fn expressions_are_quoted_whole() {
    let division = Quoted::Operator(&["/"]);
    for (text, quoted, expected) in [
        ("x = 1 + parser->@offset * 2;", Quoted::Field, "parser->offset"),
        ("f(a[i].b->@line[n]);", Quoted::Field, "a[i].b->line"),
        ("f(a[i].b->@line[n + 1].c);", Quoted::Element, "a[i].b->line[n + 1]"),
        ("return -@*p + 1;", Quoted::Field, "*p"),
        ("if (x) s->n @+= 2;", Quoted::Target, "s->n"),
        ("y = a + b * c @/ (d - 1) * e;", division, "b * c / (d - 1)"),
        ("if (a && f(x, ')') /* ( */ @<\n   n - 1 || b)", Quoted::Test, "f(x, ')') < n - 1"),
        ("n = 1 + o.@size(2) + 3;", Quoted::Call, "o.size(2)"),
    ] {
        assert_eq!(quote(text, false, quoted).as_deref(), Some(expected), "{text}");
    }
    assert_eq!(quote("y = @HALF(x);", false, division), None);
    assert_eq!(
        quote("/* é */ s += @c as u64 * 9 / b + 1;", true, division).unwrap(),
        "c as u64 * 9 / b"
    );
    assert_eq!(
        quote("'a: loop { f(@self.at.line.min(3)) }", true, Quoted::Field).unwrap(),
        "self.at.line"
    );
}

#[test]
fn statements_have_a_condition_and_a_body() {
    for (text, is_rust, condition, body) in [
        ("if (a && (b @< c)) f(); else g();", false, "a && (b < c)", "f();"),
        ("@for (i = 0; i < n; i++) { x; }", false, "i < n", "{ x; }"),
        ("do { x; } while (@more());", false, "more()", "{ x; }"),
        ("while let Some(x) = @it.next() { f(x) }", true, "let Some(x) = it.next()", "{ f(x) }"),
    ] {
        let (file, line, column) = marked(text, is_rust);
        let tokens = file.tokens();
        let found = tokens.statement(tokens.at(line, column).unwrap()).unwrap();
        assert_eq!([tokens.text(found.condition), tokens.text(found.body)], [condition, body]);
    }
    let (file, line, column) = marked("if (a) x = b @< c;", false);
    assert_eq!(file.tokens().statement(file.tokens().at(line, column).unwrap()), None);
}

#[test]
fn lines_end_and_decode_as_the_compiler_has_them() {
    let bytes = b"\xef\xbb\xbfa\rcaf\xe9\r\n\tb\x1b[2J\n";
    let file = SourceFile::new(bytes.to_vec(), false);
    let lines: Vec<_> = (1..).map_while(|line| file.line(line)).collect();
    assert_eq!(lines, ["a", "café", "    b\\u{1b}[2J"]);
    assert_eq!(SourceFile::new(bytes.to_vec(), true).line(1).unwrap(), "a\\rcafé");
}

/// A profile may point anywhere in any file.
#[test]
fn no_text_makes_a_search_fail() {
    let pieces =
        "( ) [ ] { } if while for switch case do match => : ; , . -> ! * < && = a 1 ' \" \\ \n é";
    let pieces: Vec<&str> = pieces.split(' ').collect();
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..1000 {
        let text: Vec<&str> = (0..12).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let file = SourceFile::new(text.join(" ").into_bytes(), round % 2 == 0);
        let tokens = file.tokens();
        for index in (0..).take_while(|&index| !tokens.word(index).is_empty()) {
            use Quoted::*;
            for quoted in [Field, Element, Target, Call, Operator(&["*"]), Test] {
                let Some(span) = tokens.expression(index, quoted) else { continue };
                assert!(!tokens.text(span.clone()).is_empty());
                tokens.comparison(tokens.bare(span.clone()).0);
                tokens.columns(span);
            }
            tokens.statement(index).map(|statement| tokens.labels(&statement, index + 4));
        }
    }
}
