// Command dits finds spatial datasets by what they really cover, across
// organisations that keep their own files. Run "dits help" for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; after it, a second one kills.
	context.AfterFunc(ctx, stop)
	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, env: os.Environ(), cacheDir: cacheFolder()}
	os.Exit(a.run(ctx, os.Args[1:]))
}
