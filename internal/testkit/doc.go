// Package testkit groups what only tests import. Its packages may import anything.
package testkit
