//! Warnings on the terminal and in `--json`.

use serde_json::{Value, json};

use crate::support::Sandbox;

#[test]
fn a_script_gets_every_warning_with_its_code_and_node_and_the_user_only_a_few() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("shut.gltf", |document| {
        for index in 0..8 {
            let nodes = document["nodes"].as_array_mut().unwrap();
            let (name, light) = (format!("Lamp\u{1b}{index}"), json!({ "KHR_lights_punctual": { "light": 0 } }));
            nodes.push(json!({ "name": name, "translation": [0.25, 0.5, 0], "extensions": light }));
            let node = nodes.len() - 1;
            document["scenes"][0]["nodes"].as_array_mut().unwrap().push(node.into());
        }
    });
    let outcome =
        sandbox.succeed("bake shut.gltf -o out --size 32 --samples 16 --basis flat --dering --uv generate --json");
    let warnings: Vec<Value> = outcome.events().into_iter().filter(|event| event["event"] == "warning").collect();
    assert_eq!((warnings.len(), &warnings[0]["code"], warnings[0].get("node")), (9, &json!("dering-unused"), None));
    for (index, warning) in warnings[1..].iter().enumerate() {
        assert_eq!(
            (&warning["code"], &warning["node"]),
            (&json!("lamp-shut-in"), &json!(format!("Lamp\u{1b}{index}")))
        );
        assert_eq!(warning["position"], json!([0.25, 0.5, 0.0]));
        assert!(warning["message"].as_str().unwrap().contains("inside \"Crate\""), "{warning}");
    }
    assert!(outcome.stderr.matches("is shut inside").count() == 5 && !outcome.stderr.contains('\u{1b}'));
    outcome.says("3 more of the kind lamp-shut-in");
}
