// Package peer groups what nodes say to each other: the protocol, its transport
// and the trust between them. Its packages may import index, membership and
// messages, and never actors.
package peer
