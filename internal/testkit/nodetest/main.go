package nodetest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

// Main is the TestMain of a package that starts nodes. It fails the run if goroutines are left at its end.
func Main(m *testing.M) { os.Exit(Run(m)) }

// Run is [Main] for a package that has more to do afterwards. It returns the exit status.
func Run(m *testing.M) int {
	if raceDetected() && !strings.Contains(os.Getenv("GORACE"), "suppressions=") {
		return rerunSuppressed()
	}
	if status := m.Run(); status != 0 {
		return status
	}
	if err := Leaks(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}

// Leaks waits for all other goroutines to end, and names those that do not.
// protoactor sleeps for two seconds after a failed connection, so it takes a while.
func Leaks(options ...goleak.Option) error {
	options = append(options, goleak.IgnoreAnyFunction("os/signal.loop"), goleak.IgnoreAnyFunction("os/signal.NotifyContext.func1"))
	for end := time.Now().Add(patience); ; {
		if err := goleak.Find(options...); err == nil || time.Now().After(end) {
			return err
		}
	}
}

func raceDetected() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// rerunSuppressed runs the tests again with one race hidden: each start of
// protoactor's transport overwrites gRPC's global logger, with the same value.
// The detector reads its settings only at the start of a process.
func rerunSuppressed() int {
	file, err := os.CreateTemp("", "dits-races-")
	if err == nil {
		defer func() { _ = os.Remove(file.Name()) }()
		_, err = file.WriteString("race:google.golang.org/grpc/grpclog\n")
		err = errors.Join(err, file.Close())
	}
	if err == nil {
		again := exec.Command(os.Args[0], os.Args[1:]...)
		again.Env = append(os.Environ(), "GORACE="+os.Getenv("GORACE")+" suppressions="+file.Name())
		again.Stdin, again.Stdout, again.Stderr = os.Stdin, os.Stdout, os.Stderr
		err = again.Run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}
