# tsx/esm, not tsx: mocha would otherwise load specs as CommonJS, and dynamic imports would get a second copy of lib/.
import: tsx/esm
timeout: 10000
reporter: dot
