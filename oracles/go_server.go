// A server oracle for Go: the standard library's parser. Start it with `go run go_server.go`.
package main

import (
	"bufio"
	"fmt"
	"go/parser"
	"go/token"
	"io"
	"os"
)

func accepts(data []byte) bool {
	_, err := parser.ParseFile(token.NewFileSet(), "", data, parser.SkipObjectResolution)
	return err == nil
}

func main() {
	requests := bufio.NewReader(os.Stdin)
	for {
		var length int
		if _, err := fmt.Fscanln(requests, &length); err != nil {
			return
		}
		data := make([]byte, length)
		if _, err := io.ReadFull(requests, data); err != nil {
			return
		}
		if accepts(data) {
			fmt.Println(1)
		} else {
			fmt.Println(0)
		}
	}
}
