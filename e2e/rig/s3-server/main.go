// An S3 server for tests, in memory: s3-server PORT ACCESS_KEY_ID.
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:"+os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("ready")
	// Its input ends when its parent does, however that ends.
	go func() {
		io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	s3 := gofakes3.New(s3mem.New()).Server()
	log.Fatal(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// gofakes3 lets everyone in. This checks who asks, though not the signature.
		if !strings.Contains(r.Header.Get("Authorization"), "Credential="+os.Args[2]+"/") {
			w.WriteHeader(http.StatusForbidden)
			fmt.Fprint(w, "<Error><Code>InvalidAccessKeyId</Code><Message>No such access key.</Message></Error>")
			return
		}
		// S3 may end a page early, and short pages make every test go through several.
		if query := r.URL.Query(); query.Has("list-type") {
			query.Set("max-keys", "5")
			r.URL.RawQuery = query.Encode()
		}
		s3.ServeHTTP(w, r)
	})))
}
