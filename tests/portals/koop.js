// Serves GeoJSON files as the layers of an ArcGIS FeatureServer, and prints the port.
// Usage: node koop.js MAX_RECORD_COUNT FILE...
const fs = require("node:fs");
const http = require("node:http");
const path = require("node:path");
const koop = require("@koopjs/featureserver");

const [maxRecordCount, ...files] = process.argv.slice(2);

/** @param {string} file @param {number} id */
function layer(file, id) {
  const { features } = JSON.parse(fs.readFileSync(file, "utf8"));
  features.forEach((feature, i) => (feature.properties = { OBJECTID: i + 1 }));
  const metadata = { id, name: path.parse(file).name, idField: "OBJECTID", maxRecordCount: Number(maxRecordCount) };
  return { type: "FeatureCollection", features, metadata };
}

const server = http.createServer((request, response) => {
  const url = new URL(request.url, "http://localhost");
  const [, id, query] = url.pathname.match(/FeatureServer(?:\/(\d+)(\/query)?)?$/) ?? [];
  const asked = { query: Object.fromEntries(url.searchParams), body: {}, params: { layer: id } };
  const answer = { status: () => answer, json: (value) => response.end(JSON.stringify(value)) };
  try {
    if (id === undefined) koop.serverInfo(asked, answer, { layers: files.map(layer) });
    else (query ? koop.query : koop.layerInfo)(asked, answer, layer(files[id], Number(id)));
  } catch (error) {
    answer.json({ error: { code: 500, message: error.message } });
  }
});
server.listen(0, "127.0.0.1", () => console.log(`port ${server.address().port}`));
