// Package messages holds the protobuf messages that nodes exchange and store.
//
// Programs need it only to speak the protocol themselves; package actors does
// that for them. A release may add fields and bodies, and never changes or
// removes one. Nodes pass over what they do not know.
package messages

//go:generate go -C ../tools run ./protogen ../messages

// Protocol is the version of the protocol that this release speaks. It rises
// only if a request would be answered wrongly by a node that passed over a new
// field; such a node refuses the request instead.
const Protocol = 1
