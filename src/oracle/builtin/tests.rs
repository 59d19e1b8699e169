use super::open;
use crate::oracle::Verdict;

#[track_caller]
fn check(name: &str, accepted: &[&str], rejected: &[&str]) {
    let oracle = open(name).unwrap();
    // Rejections first: a parse that was cut short must leave no state behind.
    for (texts, expected) in [(rejected, Verdict::Reject), (accepted, Verdict::Accept)] {
        for text in texts {
            assert_eq!(oracle.check(text.as_bytes()), Ok(expected), "{name}: {text:.80}");
        }
    }
}

#[test]
fn c() {
    let early_error = format!("int ) ) x;{}", "int f() { return 1; }".repeat(100));
    check(
        "c",
        &["int main(void) { int class = sizeof(int); return class; }", ""],
        &[
            "int x",
            "void f() { a = if; }",
            "struct s { int while; };",
            "void f() { goto for; }",
            "int x = long(y);",
            &early_error,
        ],
    );
}

#[test]
fn cpp() {
    check(
        "cpp",
        &["int f(A *a) { return static_cast<int>(a->x) + int(typeid(a) == typeid(b)); }", "wchar_t w = unsigned(x);"],
        &["int class = 1;", "int x = static_cast;", "int x = f(typeid);", "class A {"],
    );
}

#[test]
fn java() {
    check(
        "java",
        &["class A { void f() { var record = A.class; g(A::new); } }"],
        &["class A { int goto; }", "class A { void f() { a = if; } }", "class A { int x }"],
    );
}

#[test]
fn lua_compiles_and_never_runs() {
    check("lua", &["while true do end", "error('x')", "x = 1 // 2"], &["break", "x = = 1", "\x1bLua"]);
}

#[test]
fn rust() {
    let long_file = "#[test] fn f() { let a = [1, 2]; match a { A | B => 1, _ => 2 } }".repeat(1000);
    check("rust", &["fn f<'a>(x: &'a str) {}", &long_file], &["fn f() { let fn = 1; }", "fn f(", "1"]);
}

#[test]
fn curl() {
    check("curl", &["http://a.b/c?d", "ftp://u:p@h:21/"], &["/relative", "http://a:b/", "http://a\0b", ""]);
}

#[test]
fn deep_input_does_not_overflow_the_stack() {
    let nest = |open: &str, close: &str, depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
    check("rust", &[&format!("const X: u8 = {};", nest("(", ")", 3900))], &[]);
    check("rust", &[&format!("const X: u8 = {};", nest("{", "}", 3900))], &[]);
    for (open, close) in
        [("(", ")"), ("-", ""), ("a=", ""), ("1+", ""), ("|a,b|", ""), ("(\")\",", ")"), ("A::<B,", ">")]
    {
        check("rust", &[], &[&format!("const X: u8 = {};", nest(open, close, 20_000))]);
    }
    let deep = nest("(", ")", 20_000);
    check("lua", &[], &[&format!("x = {deep}")]);
    for name in ["c", "cpp", "java"] {
        check(name, &[&format!("int x = {deep};")], &[&format!("int x = ({deep};")]);
    }
}
