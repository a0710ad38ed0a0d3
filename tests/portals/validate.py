"""Checks every document of /stac against the schemas of STAC, without a network.

Usage: validate.py URL STAC_SCHEMAS GEOJSON_SCHEMAS
"""

import collections
import json
import os
import pathlib
import sys
import urllib.request

import fastjsonschema

url, stac_folder, geojson_folder = sys.argv[1:]
files = [*pathlib.Path(stac_folder).rglob("*.json"), *pathlib.Path(geojson_folder).glob("[A-Z]*.json")]


def compilable(part):
    """Drops an "items" that allows anything, which Debian's fastjsonschema cannot compile."""
    if isinstance(part.get("items"), dict) and set(part["items"]) <= {"description"}:
        del part["items"]
    return part


parsed = [json.loads(file.read_text(), object_hook=compilable) for file in files]
schemas = {schema["$id"].rstrip("#"): schema for schema in parsed}
# Only the summaries of a collection refer to this, and dits writes none.
schemas["http://json-schema.org/draft-07/schema"] = {"not": {}}


def local(address):
    return schemas[address.rstrip("#")]


def validator(kind):
    schema = local(f"https://schemas.stacspec.org/v1.0.0/{kind}-spec/json-schema/{kind}.json")
    return fastjsonschema.compile(schema, handlers={"http": local, "https": local})


def fault(document):
    try:
        validators[document["type"]](document)
    except fastjsonschema.JsonSchemaException as error:
        return f"{document['id']}: {error}"
    return None


def get(address):
    request = urllib.request.Request(address, headers={"Authorization": "Bearer " + os.environ["DITS_TOKEN"]})
    with urllib.request.urlopen(request) as response:
        return json.load(response)


def documents():
    yield get(url)
    yield from get(url + "/collections")["collections"]
    address = url + "/search?allow-partial=true"
    while address:
        page = get(address)
        yield from page["features"]
        address = next((link["href"] for link in page["links"] if link["rel"] == "next"), None)


validators = {"Catalog": validator("catalog"), "Collection": validator("collection"), "Feature": validator("item")}
checked, faults = collections.Counter(), []
for document in documents():
    checked[document["type"]] += 1
    faults += filter(None, [fault(document)])
# A validator that had lost its references would pass anything.
assert fault({**document, "properties": {**document["properties"], "title": None}})
assert fault({**document, "geometry": {"type": "MultiPolygon", "coordinates": [[[1, 2]]]}})
print(json.dumps({"checked": checked, "faults": faults}))
