"""Pages through /stac with OWSLib, and prints the names that each request gives.

Usage: owslib_client.py URL BBOX DATETIME
"""

import json
import os
import sys
from urllib.parse import parse_qsl, quote, urlsplit

from owslib.ogcapi.features import Features

url, bbox, datetime = sys.argv[1:]
service = Features(url, headers={"Authorization": "Bearer " + os.environ["DITS_TOKEN"]})
assert service.api()["openapi"].startswith("3.0")
assert any("ogcapi-features-1" in name for name in service.conformance()["conformsTo"])


def names(source, **filters):
    found, cursor = [], {}
    while True:
        page = service.collection_items(source, limit=25, **filters, **cursor)
        found += [item["id"] for item in page["features"]]
        following = [link["href"] for link in page["links"] if link["rel"] == "next"]
        if not following:
            assert len(found) == page["numberMatched"]
            return found
        cursor = {"cursor": dict(parse_qsl(urlsplit(following[0]).query))["cursor"]}


answers = {
    "collections": service.feature_collections(),
    "all": names("transit"),
    "bbox": names("transit", bbox=bbox.split(",")),
    "datetime": names("transit", datetime=datetime),
}
answers["one"] = [service.collection_item("transit", quote(answers["all"][0]))["id"]]
try:
    answers["missing"] = names("absent")
except RuntimeError as error:
    answers["missing"] = [str(error)]
print(json.dumps(answers))
