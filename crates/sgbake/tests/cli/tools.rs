//! `doctor` and `completions`.

use serde_json::json;

use crate::support::Sandbox;

#[test]
fn the_doctor_reports_the_adapter_and_each_check_as_text_and_as_json() {
    let sandbox = Sandbox::new();
    let [report] = &sandbox.succeed("doctor --json").events()[..] else { panic!("there is not one event") };
    assert_eq!((&report["event"], &report["passed"]), (&json!("doctor"), &json!(true)));
    assert_eq!((&report["version"], &report["os"]), (&json!(env!("CARGO_PKG_VERSION")), &json!(std::env::consts::OS)));
    let (name, devices) = (report["adapter"]["name"].as_str().unwrap(), sandbox.succeed("devices").stdout);
    assert!(devices.starts_with(&format!("0: {name}")), "{devices}");
    assert_eq!(report["other_adapters"], json!(devices.lines().skip(1).collect::<Vec<_>>()));

    let (text, checks) = (sandbox.succeed("doctor").stdout, report["checks"].as_array().unwrap());
    assert!(checks.len() >= 5 && text.contains(name) && text.ends_with("all checks passed\n"), "{text}");
    for check in checks {
        assert!(check["error"].as_f64().unwrap() <= check["tolerance"].as_f64().unwrap(), "{check}");
        let is_its_line = |line: &str| line.starts_with("ok") && line.contains(check["name"].as_str().unwrap());
        assert!(text.lines().any(is_its_line), "{text}");
    }
}

#[test]
fn the_doctor_still_reports_when_it_has_no_adapter() {
    let sandbox = Sandbox::new();
    let text = sandbox.refuse("doctor --device nonesuch", "no adapter matches").stdout;
    assert!(text.contains("other    0: ") && text.contains("verdict  no adapter matches"), "{text}");
    let events = sandbox.refuse("doctor --device nonesuch --json", "no adapter matches").events();
    assert_eq!((&events[0]["passed"], &events[1]["event"]), (&json!(false), &json!("error")));
}

#[test]
fn each_shell_gets_a_script_with_the_commands_and_their_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = sandbox.succeed(&format!("completions {shell}")).stdout;
        assert!(["filter-normals", "probe-grid"].iter().all(|word| script.contains(word)), "{shell}");
    }
    sandbox.run("completions tcsh").exits(2).says("possible values: bash");
}

#[test]
#[cfg(target_os = "linux")]
fn bash_completes_a_flags_values() {
    let sandbox = Sandbox::new();
    let ask = "COMP_WORDS=(sgbake bake --basis sh); COMP_CWORD=3; _sgbake sgbake sh --basis; echo ${COMPREPLY[@]}";
    sandbox.write("ask.sh", sandbox.succeed("completions bash").stdout + ask);
    let answer = crate::support::Outcome::of(std::process::Command::new("bash").arg(sandbox.path("ask.sh")));
    assert_eq!(answer.exits(0).stdout, "sh1 sh2\n");
}
