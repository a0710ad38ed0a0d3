package transport_test

import (
	"testing"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestMain(m *testing.M) { nodetest.Main(m) }
