//! The OpenAPI 3.1 document, made from the routes that the server runs.

use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::PROBLEM;
use crate::fields::Spec;
use crate::parts::joined;
use crate::problem::Problem;
use crate::request::route::{Access, JSON, Route};

const DESCRIPTION: &str = "Decimals are strings without trailing zeros. A query answers as of the commit in the header \
    Ledger-Commit. The header Ledger-Verification is there only if the server has found damage.";

pub fn document() -> Value {
    let settings = SchemaSettings::draft2020_12()
        .for_serialize()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let (mut schemas, mut paths) = (settings.into_generator(), json!({}));
    for route in super::routes() {
        paths[route.path][route.method.as_str().to_lowercase()] = operation(&route, &mut schemas);
    }
    let problem = json!({
        "description": "The request was not met",
        "content": { PROBLEM: { "schema": schemas.subschema_for::<Problem>() } }
    });
    json!({
        "openapi": "3.1.0",
        "info": { "title": "indexledger", "version": "1", "description": DESCRIPTION },
        "paths": paths,
        "components": {
            "securitySchemes": {
                "token": { "type": "http", "scheme": "bearer", "description": "From `indexledger keys token`" }
            },
            "responses": { "Problem": problem },
            "schemas": schemas.take_definitions(true),
        },
    })
}

fn schema(spec: &Spec, schemas: &mut SchemaGenerator) -> Value {
    let one = (spec.schema)(schemas);
    if spec.repeats { json!({ "type": "array", "items": one, "minItems": 1 }) } else { one.into() }
}

fn operation(route: &Route, schemas: &mut SchemaGenerator) -> Value {
    let parameter = |spec: &Spec| {
        let in_path = route.path.contains(&format!("{{{}}}", spec.name));
        json!({
            "name": spec.name,
            "in": if in_path { "path" } else { "query" },
            "required": in_path || spec.is_required,
            "description": spec.about,
            "schema": schema(spec, schemas)
        })
    };
    let parameters: Vec<_> = route.parameters.iter().map(parameter).collect();
    let document = route.schema.map(|schema| (JSON.to_owned(), json!({ "schema": schema(schemas) })));
    let files = route.media.iter().map(|media| (media.split(';').next().unwrap_or_default().to_owned(), json!({})));
    let (id, summary) = route.about.unwrap_or_default();
    let mut operation = json!({
        "operationId": id,
        "summary": summary,
        "parameters": parameters,
        "responses": {
            "200": { "description": "Done", "content": document.into_iter().chain(files).collect::<Map<_, _>>() },
            "default": { "$ref": "#/components/responses/Problem" },
        },
    });
    operation["security"] = match route.access {
        Access::Open => json!([]),
        Access::Reader => json!([{ "token": [] }, {}]),
        Access::Roles(roles) => {
            operation["description"] = format!("Needs one of these roles: {}.", joined(roles)).into();
            json!([{ "token": [] }])
        }
    };
    if !route.body.is_empty() {
        operation["requestBody"] = body(route, schemas);
    }
    operation
}

fn body(route: &Route, schemas: &mut SchemaGenerator) -> Value {
    let property = |spec: &Spec| {
        let mut property = schema(spec, schemas);
        property["description"] = spec.about.into();
        (spec.name.to_owned(), property)
    };
    let required: Vec<_> = route.body.iter().filter(|spec| spec.is_required).map(|spec| spec.name).collect();
    let mut object = json!({
        "type": "object",
        "properties": route.body.iter().map(property).collect::<Map<_,
        _>>(),
        "required": required,
        "additionalProperties": false
    });
    let mut content = json!({ JSON: { "schema": object } });
    if route.takes_files {
        object["properties"]["files"] = json!({
            "type": "array",
            "items": { "type": "string", "format": "binary" },
            "description": "As for `indexledger import`, each with its file name"
        });
        content["multipart/form-data"] = json!({ "schema": object });
    }
    json!({ "required": route.takes_files || !required.is_empty(), "content": content })
}
