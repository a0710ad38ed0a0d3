// Package serve groups what people and programs use: the daemon and its state,
// HTTP and the page, the client, exports, the terminal and the demo. Its
// packages may import ingest, actors and all below them, and never lab.
package serve
