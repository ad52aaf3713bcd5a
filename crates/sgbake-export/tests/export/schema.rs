//! `docs/manifest.schema.json` describes what we write, key for key.

use std::path::Path;

use serde_json::{Value, json};
use sgbake_export::{Bake, ExportOptions, Target, export};
use sgbake_sphere::Encoding;

use crate::{
    fixture::{Fixture, read_json},
    folder::probes,
    highlights::Glossy,
};

/// The published schema allows unknown keys, for later releases. This one must know all that we write.
fn forbid_unknown_keys(schema: &mut Value) {
    if schema["type"] == "object" && schema.get("properties").is_some() {
        schema["additionalProperties"] = false.into();
    }
    match schema {
        Value::Object(fields) => fields.values_mut().for_each(forbid_unknown_keys),
        Value::Array(items) => items.iter_mut().for_each(forbid_unknown_keys),
        _ => {}
    }
}

fn validator(fragment: &str) -> impl Fn(&Value) -> Result<(), String> + use<> {
    let mut schema = read_json(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/manifest.schema.json"));
    forbid_unknown_keys(&mut schema);
    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.add_resource("urn:manifest", schema).unwrap();
    let index = compiler.compile(&format!("urn:manifest{fragment}"), &mut schemas).unwrap();
    move |json| schemas.validate(json, index).map_err(|error| format!("{error:#}"))
}

#[test]
fn bakes_exports_and_probes_follow_the_schema() {
    let (fixture, validate) = (Fixture::new(4), validator(""));
    let (probes, lights, folder) = (probes(), ["sun".to_owned()], fixture.root.path().join("export"));
    let glossy = Glossy::new(4);
    for encoding in [Encoding::Sg9, Encoding::Sh1, Encoding::Flat] {
        let lightmap = if encoding == Encoding::Sh1 { &glossy } else { fixture.bake().lightmap };
        let bake = Bake {
            lightmap,
            encoding,
            occlusion: true,
            shadow_mask_lights: &lights,
            probes: Some(&probes),
            ..fixture.bake()
        };
        let bake = fixture.write_and_open(&bake);
        validate(&read_json(&fixture.out.join("manifest.json"))).unwrap();
        for (&target, &format) in
            Target::ALL.iter().flat_map(|target| target.formats().iter().map(move |format| (target, format)))
        {
            export(&bake, &ExportOptions { target, format: Some(format), ..Default::default() }, &folder).unwrap();
            validate(&read_json(&folder.join("manifest.json"))).unwrap();
        }
    }
    validator("#/$defs/probes")(&read_json(&fixture.out.join("probes.json"))).unwrap();

    let good = read_json(&fixture.out.join("manifest.json"));
    for (pointer, value) in
        [("/pages/0", json!({})), ("/instances/0/scale", json!([1])), ("/basis", json!({ "kind": "sg" }))]
    {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        validate(&bad).unwrap_err();
    }
}
