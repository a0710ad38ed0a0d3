package records

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// paging is what the envelope of an API's answer says about the records in it.
type paging struct {
	total int64
	// counted is set if the total is only a "count", which may be that of the page.
	counted bool
	more    bool
	failure []byte // the message of an error
}

// The keys that APIs use, in lower case and without punctuation.
var (
	totalKeys = strings.Fields(`total count totalcount totalresults totalrecords totalitems totalelements totalrows
		totalfeatures nhits numfound numbermatched recordstotal odatacount hydratotalitems`)
	nextKeys    = strings.Fields("next nexturl nextpage nextlink nexthref nextcursor nextpagetoken nextpageurl odatanextlink")
	moreKeys    = strings.Fields("hasmore hasnext hasnextpage exceededtransferlimit")
	failureKeys = strings.Fields("error errormessage")
	// aboutKeys are those of the objects in which they may lie.
	aboutKeys = strings.Fields("meta metadata pagination paging page pageinfo links result response data hits info")
)

var punctuation = strings.NewReplacer("_", "", "-", "", "@", "", ":", "", ".", "")

func (p *paging) note(path string, value []byte) {
	keys := strings.Split(strings.ToLower(path), ".")[1:]
	for len(keys) > 1 && slices.Contains(aboutKeys, punctuation.Replace(keys[0])) {
		keys = keys[1:]
	}
	switch key, text := punctuation.Replace(strings.Join(keys, "")), string(value); {
	case text == "" || text == "false" || text == "0":
	case slices.Contains(totalKeys, key):
		total, _ := strconv.ParseInt(text, 10, 64) // anything else is no count
		if total > p.total || total == p.total && key != "count" {
			p.total, p.counted = total, key == "count"
		}
	case slices.Contains(nextKeys, key), slices.Contains(moreKeys, key):
		p.more = true
	case slices.Contains(failureKeys, key) && text != "true":
		p.failure = bytes.Clone(value)
	}
}

// warn tells a layer if the file is one page of more. It has the given number of located records.
func (p *paging) warn(l *layer.Layer, lists []*list, have int64) {
	// The total may be that of the things which hold the located ones. And CKAN links to a next page even from the last.
	complete := slices.ContainsFunc(lists[1:], func(l *list) bool { return l.records == p.total })
	switch {
	case p.total > have && !complete:
		l.Partial(have, p.total)
	case p.more && (p.total == 0 || p.counted):
		l.Partial(have, 0)
	}
}
