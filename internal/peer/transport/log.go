package transport

import (
	"context"
	"log/slog"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/sirupsen/logrus"
)

func libraryLogger(log *logrus.Entry) func(*actor.ActorSystem) *slog.Logger {
	return func(*actor.ActorSystem) *slog.Logger {
		return slog.New(libraryLog{log.WithField("library", "protoactor")})
	}
}

// libraryLog passes protoactor's records to logrus at the levels they deserve.
// It logs a routine disconnection as an error and an actor's panic as
// information, and it attaches whole payloads.
type libraryLog struct{ to *logrus.Entry }

const panicMessage = "[ACTOR] Recovering"

func (l libraryLog) Enabled(_ context.Context, level slog.Level) bool {
	return level >= slog.LevelInfo || l.to.Logger.IsLevelEnabled(logrus.DebugLevel)
}

func (l libraryLog) Handle(_ context.Context, record slog.Record) error {
	level := logrus.DebugLevel
	if record.Message == panicMessage {
		level = logrus.ErrorLevel
	}
	if !l.to.Logger.IsLevelEnabled(level) {
		return nil
	}
	fields := logrus.Fields{}
	record.Attrs(func(attr slog.Attr) bool {
		switch attr.Key {
		case "address", "error", "reason":
			fields[attr.Key] = attr.Value.String()
		}
		return true
	})
	l.to.WithFields(fields).Log(level, record.Message)
	return nil
}

func (l libraryLog) WithAttrs([]slog.Attr) slog.Handler { return l }

func (l libraryLog) WithGroup(string) slog.Handler { return l }
