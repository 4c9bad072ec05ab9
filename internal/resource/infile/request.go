package infile

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const (
	attempts = 6
	maxPause = 30 * time.Second
)

// Tests shorten these.
var (
	firstPause = 200 * time.Millisecond
	// patience is how long a server may send nothing.
	patience = 30 * time.Second
)

var running, interrupt = context.WithCancel(context.Background())

// Interrupt fails every request and unpacking, now and later. It is for a process that is told
// to end, since io.ReaderAt takes no context.
func Interrupt() { interrupt() }

type interruptible struct{ io.Reader }

func (r interruptible) Read(p []byte) (int, error) {
	if err := running.Err(); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}

var (
	errRedirect = errors.New("the server redirects in circles, or from https to http")
	errChanged  = errors.New("the file changed on the server while it was being read; run the command again")

	client = &http.Client{CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if len(via) >= 10 || via[len(via)-1].URL.Scheme == "https" && next.URL.Scheme != "https" {
			return errRedirect
		}
		next.Header.Del("Referer") // it would pass a signature on
		return nil
	}}
)

// version is what tells a file from one that has replaced it.
type version struct {
	size int64
	// mark is the ETag, or else the time of the last change.
	mark string
}

// passing is a failure that may be gone after a pause, which the server may have named.
type passing struct {
	error
	pause time.Duration
}

// request returns the bytes from start to end, or to the end of a shorter file. With a version, it refuses any other.
func request(address string, start, end int64, want *version) ([]byte, version, error) {
	for attempt := 1; ; attempt++ {
		data, found, err := requestOnce(address, start, end, want)
		failure, again := errors.AsType[passing](err)
		switch {
		case running.Err() != nil:
			return nil, found, running.Err()
		case !again:
			return data, found, err
		case attempt == attempts:
			// Not wrapped, or a reader would take a broken connection for the end of the file.
			return nil, found, fmt.Errorf("%s (tried %d times)", failure.Error(), attempts)
		}
		select {
		case <-time.After(min(max(failure.pause, firstPause<<(attempt-1)), maxPause)):
		case <-running.Done():
		}
	}
}

func requestOnce(address string, start, end int64, want *version) (data []byte, found version, err error) {
	ctx, cancel := context.WithCancelCause(running)
	defer cancel(nil)
	silence := time.AfterFunc(patience, func() { cancel(fmt.Errorf("the server sent nothing for %v", patience)) })
	defer silence.Stop()
	query, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil || query.Host == "" {
		return nil, found, errors.New("it is not a valid address")
	}
	query.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", start, end-1))
	query.Header.Set("Accept-Encoding", "identity")
	query.Header.Set("User-Agent", "splined")
	response, err := client.Do(query)
	if err != nil {
		return nil, found, connectionError(err)
	}
	defer response.Body.Close()
	if found, err = checkResponse(response, start, end, want); err != nil {
		return nil, found, err
	}
	data = make([]byte, min(end, found.size)-start)
	for n := 0; n < len(data); {
		more, err := response.Body.Read(data[n:])
		n += more
		if err != nil && n < len(data) {
			return nil, found, passing{error: fmt.Errorf("the connection broke: %w", err)}
		}
		silence.Reset(patience)
	}
	return data, found, nil
}

func connectionError(err error) error {
	if outer, ok := errors.AsType[*url.Error](err); ok {
		err = outer.Err // the outer one quotes the query
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	lookup, _ := errors.AsType[*net.DNSError](err)
	if untrusted || lookup != nil && lookup.IsNotFound || errors.Is(err, errRedirect) || errors.Is(err, http.ErrSchemeMismatch) {
		return err
	}
	return passing{error: fmt.Errorf("no answer from the server: %w", err)}
}

func checkResponse(r *http.Response, start, end int64, want *version) (found version, err error) {
	answer := fmt.Sprintf("the server answers %d %s", r.StatusCode, http.StatusText(r.StatusCode))
	switch code := r.StatusCode; {
	case code == http.StatusRequestTimeout || code == http.StatusTooManyRequests || code >= 500 && code != http.StatusNotImplemented:
		seconds, _ := strconv.ParseUint(r.Header.Get("Retry-After"), 10, 16)
		return found, passing{errors.New(answer), time.Duration(seconds) * time.Second}
	case want != nil && (code == http.StatusRequestedRangeNotSatisfiable || code == http.StatusNotFound):
		return found, errChanged
	case code == http.StatusRequestedRangeNotSatisfiable || code == http.StatusOK && r.ContentLength == 0 && want == nil:
		return found, nil // an empty file
	case want == nil && strings.HasPrefix(r.Header.Get("Content-Type"), "text/html") && code < 300:
		return found, absent("the server answers with a web page, not with a file")
	case code == http.StatusOK:
		return found, errors.New("the server does not serve parts of files (HTTP range requests); download the file first, as with curl -LO")
	case want == nil && code != http.StatusPartialContent:
		// Object stores answer 403 or 400 for what they do not have.
		return found, absent(answer)
	case code != http.StatusPartialContent:
		return found, errors.New(answer)
	}
	var first, last int64
	_, err = fmt.Sscanf(r.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &found.size)
	if found.mark = strings.TrimPrefix(r.Header.Get("ETag"), "W/"); found.mark == "" {
		found.mark = r.Header.Get("Last-Modified")
	}
	switch {
	case err == nil && want != nil && found != *want:
		return found, errChanged
	case err != nil || first != start || last < first || last+1 != min(end, found.size):
		return found, fmt.Errorf("the server sent the range %.60q where bytes %d-%d were asked for; download the file first", r.Header.Get("Content-Range"), start, end-1)
	}
	return found, nil
}
