// Package messages holds the protobuf messages that nodes exchange and store.
//
// Programs need it only to speak the protocol themselves; package actors does
// that for them. A release may add fields and bodies, and never changes or
// removes one. Nodes pass over what they do not know.
package messages

//go:generate go -C ../tools run ./protogen ../messages

// An envelope names the first version of the protocol that has all it asks for.
// A version is added only if a node that passed over a new field would answer
// wrongly; such a node refuses the request instead.
const (
	// Protocol is the version that every release speaks.
	Protocol = 1
	// FactsProtocol adds filters on facts, counts, folding and plans.
	FactsProtocol = 2
	// LatestProtocol is the last version that this release speaks.
	LatestProtocol = FactsProtocol
)
