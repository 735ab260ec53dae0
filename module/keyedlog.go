package module

import (
	"cmp"
	"context"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"
	"github.com/caddyserver/certmagic"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// entryVar is the request variable that holds a *logEntry.
const entryVar = "paywall_log_entry"

// loggedHeaders are few, since handlers before ours may have added the operator's secrets.
var loggedHeaders = []string{"Accept", "Range", "Referer", "User-Agent", "X-Forwarded-For"}

// keyedLog logs, in Caddy's stead, the requests that hold a key. Caddy copies a
// request for its logs before any handler runs, so its own entry can be skipped
// but not changed.
type keyedLog struct {
	server          *caddyhttp.Server
	access, failure *zap.Logger
}

func newKeyedLog(ctx caddy.Context) keyedLog {
	log := ctx.Logger(new(caddyhttp.App)) // only that app's loggers reach a site's log
	return keyedLog{cmp.Or(serverOf(ctx), new(caddyhttp.Server)), log.Named("log.access"), log.Named("log.error")}
}

// logEntry is what is known of a request before it is answered, and gathered meanwhile.
type logEntry struct {
	request caddyhttp.LoggableHTTPRequest
	keyed   bool
	start   time.Time
	read    atomic.Int64
	extra   []zap.Field
}

// serve has handle answer r, and logs that itself if either holds a key.
func (l keyedLog) serve(w http.ResponseWriter, r *http.Request, handle func(http.ResponseWriter) error) (err error) {
	e := newLogEntry(r)
	if l.logsHost(hostOf(r)) {
		answer := caddyhttp.NewResponseRecorder(w, nil, nil)
		if w = answer; r.Body != nil {
			r.Body = countedBody{r.Body, &e.read}
		}
		caddyhttp.SetVar(r.Context(), entryVar, e)
		defer func() { l.logAccess(e, answer, err) }() // a proxy panics when its client leaves
	}
	err = handle(w)
	// Caddy logs such an error with the address as sent, unless handle_errors takes it.
	if e.keyed && err != nil && statusOf(err) >= http.StatusInternalServerError && (l.server.Errors == nil || len(l.server.Errors.Routes) == 0) {
		for _, log := range l.named(l.failure, r) {
			log.Error(blankKeys(err.Error()), zap.Object("request", e.request), zap.Duration("duration", time.Since(e.start)), zap.Int("status", statusOf(err)))
		}
		w.WriteHeader(statusOf(err))
		return nil
	}
	return err
}

func newLogEntry(r *http.Request) *logEntry {
	sent, ok := r.Context().Value(caddyhttp.OriginalRequestCtxKey).(http.Request)
	if !ok {
		sent = *r
	}
	shown := r.WithContext(r.Context())
	shown.Method, shown.RemoteAddr, shown.RequestURI = sent.Method, sent.RemoteAddr, blankKeys(sent.RequestURI)
	shown.Header = blankHeaders(r.Header, loggedHeaders)
	return &logEntry{
		request: caddyhttp.LoggableHTTPRequest{Request: shown}, start: time.Now(),
		keyed: holdsKey(sent.RequestURI) || slices.ContainsFunc(r.Header["Referer"], holdsKey),
	}
}

func (l keyedLog) logAccess(e *logEntry, answer caddyhttp.ResponseRecorder, err error) {
	ctx := e.request.Context()
	if skip, _ := caddyhttp.GetVar(ctx, caddyhttp.LogSkipVar).(bool); skip || (!e.keyed && !answerHoldsKey(answer.Header())) {
		return
	}
	caddyhttp.SetVar(ctx, caddyhttp.LogSkipVar, true)
	status := answer.Status()
	if status == 0 && err != nil {
		status = statusOf(err)
	}
	var user string
	if repl := replacerOf(e.request.Request); repl != nil {
		user, _ = repl.GetString("http.auth.user.id")
	}
	fields := append([]zap.Field{
		zap.Object("request", e.request), zap.Int64("bytes_read", e.read.Load()), zap.String("user_id", user),
		zap.Duration("duration", time.Since(e.start)), zap.Int("size", answer.Size()), zap.Int("status", status),
		zap.Object("resp_headers", caddyhttp.LoggableHTTPHeader{Header: blankHeaders(answer.Header(), slices.Collect(maps.Keys(answer.Header())))}),
	}, e.extra...)
	for _, log := range l.named(l.access, e.request.Request) {
		log.Log(accessLevel(ctx, status), "handled request", fields...)
	}
}

// accessLevel is that of log_level, or else Caddy's for the status.
func accessLevel(ctx context.Context, status int) zapcore.Level {
	if name, ok := caddyhttp.GetVar(ctx, caddyhttp.LogLevelVar).(string); ok {
		if level, err := zapcore.ParseLevel(name); err == nil && level <= zapcore.ErrorLevel {
			return level
		}
	}
	if status >= http.StatusInternalServerError {
		return zapcore.ErrorLevel
	}
	return zapcore.InfoLevel
}

// setLogFields adds to a request's entry in the access log, whoever writes that.
func setLogFields(r *http.Request, fields ...zap.Field) {
	if e, ok := caddyhttp.GetVar(r.Context(), entryVar).(*logEntry); ok {
		e.extra = append(e.extra[:0], fields...)
	}
	if caddys, ok := r.Context().Value(caddyhttp.ExtraLogFieldsCtxKey).(*caddyhttp.ExtraLogFields); ok {
		for _, field := range fields {
			caddys.Set(field)
		}
	}
}

// logsHost and named choose as Caddy does, which exports neither choice.
func (l keyedLog) logsHost(host string) bool {
	logs := l.server.Logs
	if logs == nil {
		return false
	}
	fits := func(pattern string) bool { return certmagic.MatchWildcard(host, pattern) }
	for pattern := range logs.LoggerNames {
		if fits(pattern) {
			return true
		}
	}
	return !logs.SkipUnmappedHosts && !slices.ContainsFunc(logs.SkipHosts, fits)
}

func (l keyedLog) named(log *zap.Logger, r *http.Request) (logs []*zap.Logger) {
	if l.server.Logs == nil {
		return []*zap.Logger{log}
	}
	if chosen, ok := caddyhttp.GetVar(r.Context(), caddyhttp.AccessLoggerNameVarKey).([]any); ok {
		for _, name := range chosen {
			text, _ := name.(string)
			logs = append(logs, log.Named(text))
		}
		return logs
	}
	for _, name := range loggerNames(l.server.Logs, hostOf(r)) {
		logs = append(logs, log.Named(name))
	}
	return logs
}

// loggerNames tries a host, and then wildcards for more and more of its labels.
func loggerNames(logs *caddyhttp.ServerLogConfig, host string) []string {
	labels := strings.Split(host, ".")
	for i := 0; ; i++ {
		if names, ok := logs.LoggerNames[strings.Join(labels, ".")]; ok {
			return names
		}
		if i == len(labels) {
			return []string{logs.DefaultLoggerName}
		}
		if labels[i] != "" {
			labels[i] = "*"
		}
	}
}

func hostOf(r *http.Request) string {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = r.Host
	}
	return strings.ToLower(host)
}

type countedBody struct {
	io.ReadCloser
	read *atomic.Int64
}

func (b countedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.read.Add(int64(n))
	return n, err
}
