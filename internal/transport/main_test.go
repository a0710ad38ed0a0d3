package transport_test

import (
	"testing"

	"github.com/dits-federation/dits/internal/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }
