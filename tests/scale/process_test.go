package scale

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/rpc"
	"os"
	"os/exec"
	"strings"
	"time"
)

// roleVariable makes the test binary one of a run's processes.
const roleVariable = "DITS_SCALE_ROLE"

const (
	centerRole = "center"
	hostRole   = "host"
)

type pipes struct {
	io.Reader
	io.WriteCloser
}

// serve takes calls until its input closes, so no process outlives its run.
func serve(role string) {
	var service any = new(Host)
	if role == centerRole {
		service = new(Center)
	}
	if err := rpc.RegisterName(role, service); err != nil {
		log.Fatal(err)
	}
	rpc.ServeConn(pipes{exitAtEnd{os.Stdin}, os.Stdout})
}

// exitAtEnd does not wait for the calls in flight, as package rpc would.
type exitAtEnd struct{ io.Reader }

func (e exitAtEnd) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	if err != nil {
		os.Exit(0)
	}
	return n, nil
}

// process is the run's end of a [Center] or a [Host].
type process struct {
	role    string
	command *exec.Cmd
	client  *rpc.Client
}

func spawn(role string, environment ...string) (*process, error) {
	command := exec.Command(os.Args[0])
	if role == hostRole {
		// A data center would have a machine to itself, and not a twentieth of one.
		command = exec.Command("nice", os.Args[0])
	}
	command.Env, command.Stderr = append(append(os.Environ(), environment...), roleVariable+"="+role), os.Stderr
	in, inErr := command.StdinPipe()
	out, outErr := command.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	if err := command.Start(); err != nil {
		return nil, err
	}
	return &process{role, command, rpc.NewClient(pipes{out, in})}, nil
}

// none is the argument or the result of a call that has none.
type none = struct{}

func call[Result any](ctx context.Context, p *process, method string, argument any) (zero Result, err error) {
	result := new(Result)
	select {
	case <-ctx.Done():
		return zero, context.Cause(ctx)
	case done := <-p.client.Go(p.role+"."+method, argument, result, nil).Done:
		return *result, done.Error
	}
}

// stop kills them, since a run that is short of memory cannot wait until they notice.
func stop(processes []*process) {
	for _, p := range processes {
		_ = p.command.Process.Kill() // one that had ended has failed a call
	}
	for _, p := range processes {
		_ = p.command.Wait()
	}
}

func (p *process) pid() int { return p.command.Process.Pid }

// processorTime returns what the processes have used so far.
func processorTime(processes ...*process) (total time.Duration, err error) {
	const tick, userField = 10 * time.Millisecond, 11 // counted from the field after the name
	for _, p := range processes {
		data, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.pid()))
		if err != nil {
			return 0, err
		}
		var user, system time.Duration
		fields := strings.Fields(string(data[strings.LastIndexByte(string(data), ')')+1:]))
		if _, err := fmt.Sscan(strings.Join(fields[userField:], " "), &user, &system); err != nil {
			return 0, err
		}
		total += (user + system) * tick
	}
	return total, nil
}
