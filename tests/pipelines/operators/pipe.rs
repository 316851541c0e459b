use super::*;

#[test]
fn much_input_and_output_pass_in_order() {
    let input = numbers(&context(), 200_000, 2);
    let expected: Vec<String> = (0..200_000).map(|n| n.to_string()).collect();
    assert_same(&all(&pipeline!(input.pipe("cat"))), &expected);
}

#[test]
fn a_program_may_write_much_before_it_reads() {
    let input = numbers(&context(), 100_000, 1);
    let script = "yes | head -n 100000; cat";
    assert_eq!(
        pipeline!(input.pipe(["sh", "-c", script]).count()).unwrap(),
        200_000
    );
}

#[test]
fn a_program_may_stop_reading() {
    let input = numbers(&context(), 200_000, 2);
    assert_eq!(all(&pipeline!(input.pipe("head -n 1"))), ["0", "100000"]);
}

#[test]
fn empty_partitions_run_the_program_as_in_spark() {
    let counts = all(&pipeline!((numbers(&context(), 2, 4)).pipe("wc -l")));
    assert!(
        counts
            .iter()
            .map(|count| count.trim())
            .eq(["0", "1", "0", "1"])
    );
}

#[test]
fn no_shell_reads_the_arguments() {
    let input = numbers(&context(), 0, 1);
    let printed = pipeline!(input.pipe(["printf", "%s\\n\\n%s", "two words; $HOME", "*"]));
    assert_eq!(all(&printed), ["two words; $HOME", "", "*"]);
    let variable = pipeline!(input.pipe("printenv GREETING", [("GREETING", "hello")]));
    assert_eq!(all(&variable), ["hello"]);
}

#[test]
fn take_ends_a_program_that_never_would() {
    let input = numbers(&context(), 1, 1);
    assert_eq!(pipeline!(input.pipe("yes").take(2)).unwrap(), ["y", "y"]);
}

#[test]
fn failures_name_the_program_and_the_place() {
    let input = numbers(&context(), 100_000, 1);
    let run = |command: &[&str]| pipeline!(input.pipe(command).count());
    let io = ErrorKind::Io;
    assert_fails(
        run(&["no-such-program"]),
        io,
        &["cannot run no-such-program", file!()],
    );
    assert_fails(
        run(&["sh", "-c", "cat; exit 3"]),
        io,
        &["sh", "3", "partition 0"],
    );
    assert_fails(run(&["sh", "-c", "kill -9 $$"]), io, &["signal"]);
    assert_fails(run(&["printf", "\\377"]), io, &["printf", "UTF-8"]);
    assert_refused(run(&[]), &["the command is empty"]);
}

#[test]
fn a_failure_elsewhere_ends_a_silent_program() {
    let input = numbers(&context(), 2, 2);
    let script = r#"read n; [ "$n" = 0 ] && exec sleep 3600; exit 5"#;
    assert_fails(
        pipeline!(input.pipe(["sh", "-c", script]).count()),
        ErrorKind::Io,
        &["5"],
    );
}
