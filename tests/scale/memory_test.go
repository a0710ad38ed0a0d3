package scale

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
)

var errMemory = errors.New("the run has reached its limit of memory")

// allowance is the bytes that a run's processes may hold together, and those that it leaves to the rest of the machine.
type allowance struct{ most, spare int64 }

// watch returns the most that the processes have held together, once ctx ends or they pass the allowance.
func (a allowance) watch(ctx context.Context, processes []*process) (peak int64, err error) {
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	for {
		held, err := a.check(processes)
		if peak = max(peak, held); err != nil {
			return peak, err
		}
		select {
		case <-ctx.Done():
			return peak, nil
		case <-tick.C:
		}
	}
}

func (a allowance) check(processes []*process) (held int64, err error) {
	for _, p := range processes {
		resident, err := residentBytes(p.pid())
		if err != nil {
			return held, err
		}
		held += resident
	}
	if held > a.most {
		return held, fmt.Errorf("%w: it holds %.1f GB; raise -memory, or lower -datasets or -sources", errMemory, float64(held)/1e9)
	}
	available, err := availableBytes()
	if err == nil && available < a.spare {
		err = fmt.Errorf("%w: it holds %.1f GB, and the machine has only %.1f GB left; see -spare", errMemory, float64(held)/1e9, float64(available)/1e9)
	}
	return held, err
}

func residentBytes(pid int) (int64, error) {
	data, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid))
	if err != nil {
		return 0, err
	}
	var size, pages int64
	_, err = fmt.Sscan(string(data), &size, &pages)
	return pages * int64(os.Getpagesize()), err
}

func availableBytes() (int64, error) {
	data, err := os.ReadFile("/proc/meminfo")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(data), "MemAvailable:")
	var kibibytes int64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return 0, fmt.Errorf("MemAvailable in /proc/meminfo: %w", err)
	}
	return kibibytes << 10, nil
}
