// Package ingest turns data into datasets: formats, coordinate systems, and the
// collections that a source can serve. Its packages may import index, and know
// nothing of nodes, gossip or messages.
package ingest
