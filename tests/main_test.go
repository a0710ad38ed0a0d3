// Package tests tries the product from outside: many-node clusters in one
// process, real processes, the documented commands, and the page in a browser.
package tests

import (
	"testing"

	"github.com/dits-federation/dits/internal/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }
