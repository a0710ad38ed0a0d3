package web

import (
	"net/http"
	"net/url"
	"strings"
)

// baseURL returns where the caller reaches the server, with no slash at the end.
func (c *call) baseURL() string {
	switch {
	case c.config.PublicURL != "":
		return c.config.PublicURL
	case c.r.TLS != nil || c.r.Header.Get("X-Forwarded-Proto") == "https":
		return "https://" + c.r.Host
	}
	return "http://" + c.r.Host
}

// publicOrigin returns the Origin that a browser sends from the page at the public URL.
func (s *Server) publicOrigin() string {
	u, _ := url.Parse(s.config.PublicURL) // the config has been checked
	usualPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usualPort)
}

// fromForwardedHost reports whether a proxy says that the request was made to
// the site of the page that sent it. Another site's page cannot set that header,
// since the server allows no preflight.
func fromForwardedHost(r *http.Request) bool {
	origin, err := url.Parse(r.Header.Get("Origin"))
	host, _, _ := strings.Cut(r.Header.Get("X-Forwarded-Host"), ",")
	return err == nil && host != "" && r.Header.Get("Sec-Fetch-Site") == "" && strings.EqualFold(origin.Host, strings.TrimSpace(host))
}
