import { readFileSync } from 'node:fs';
import {
  type DeclaredType,
  type MediaType,
  type MessageConverter,
  type Plugin,
  StartupError,
  type StrategyContext,
} from 'koa-webmvc';
import { readXml } from './read-xml.js';
import { isXmlName, writeXml } from './write-xml.js';

/** Reads and writes `application/xml`, `text/xml` and `+xml` types. Entities are never expanded. */
export class XmlMessageConverter implements MessageConverter {
  readonly mediaTypes = ['application/xml', 'text/xml', 'application/*+xml'];
  readonly untyped = true;
  readonly #root: string;
  readonly #depthLimit: number;

  constructor({ settings }: StrategyContext) {
    this.#root = settings.string('xml.root');
    this.#depthLimit = settings.integer('body.depthLimit');
    if (!isXmlName(this.#root)) {
      throw new StartupError({
        code: 'INVALID_SETTING',
        message: `xml.root is ${JSON.stringify(this.#root)}, which cannot name an element.`,
        remedy: 'Use a name such as response, without a prefix.',
      });
    }
  }

  canRead(declared: DeclaredType | undefined): boolean {
    const type: unknown = Array.isArray(declared) ? declared[0] : declared;
    return type === undefined || type === Object || '~standard' in (type as object);
  }

  read(bytes: Uint8Array, _type: unknown, mediaType: MediaType): unknown {
    return readXml(bytes, mediaType.charset, this.#depthLimit);
  }

  canWrite(value: unknown): boolean {
    if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
    return !(ArrayBuffer.isView(value) || [Blob, ArrayBuffer, URLSearchParams].some((type) => value instanceof type));
  }

  write(value: unknown, mediaType: MediaType): string {
    return writeXml(this.#root, value, mediaType.charset ?? 'UTF-8');
  }
}

const plugin: Plugin = {
  name: 'koa-webmvc/xml',
  propertiesText: readFileSync(new URL('dispatcher.properties', import.meta.url), 'utf8'),
  modules: { './index.js': { XmlMessageConverter } },
};
export default plugin;
