// Package tests tries the product from outside: many-node clusters in one
// process, real processes, and the documented commands.
package tests

import (
	"flag"
	"log"
	"os"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "6") // these tests mostly wait, whatever the number of cores
	var err error
	if binaryFolder, err = os.MkdirTemp("", "dits-"); err != nil {
		log.Fatal(err)
	}
	status := nodetest.Run(m)
	_ = os.RemoveAll(binaryFolder)
	os.Exit(status)
}
