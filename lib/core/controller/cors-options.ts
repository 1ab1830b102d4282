import { defineMarker } from './marker.js';

/** Which cross-origin requests are allowed. Where several apply, their lists are joined and the innermost other value wins. */
export interface CorsOptions {
  /** Such as `https://shop.example`, or `*`. Default: `*`, unless there are `originPatterns`. */
  origins?: string | readonly string[];
  /** Such as `https://*.example.com`, `http://localhost:*` or `http://localhost:[3000,5173]`. */
  originPatterns?: string | readonly string[];
  /** Default: under `@CrossOrigin`, the methods that the mapping names; otherwise GET, HEAD and POST. */
  methods?: string | readonly string[];
  /** Default: any. */
  allowedHeaders?: string | readonly string[];
  /** Default: none. */
  exposedHeaders?: string | readonly string[];
  /** It cannot go with any origin. Default: false. */
  allowCredentials?: boolean;
  /** How long a browser may keep a preflight's answer, in seconds. Default: 1800. */
  maxAge?: number;
}

/** Allows cross-origin requests to a handler, or to all of a controller's. Text is one origin. */
export const CrossOrigin = defineMarker('CrossOrigin', (options: CorsOptions | string = {}): CorsOptions =>
  typeof options === 'string' ? { origins: [options] } : options,
);
