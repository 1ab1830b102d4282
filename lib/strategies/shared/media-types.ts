import { MediaType } from 'koa-webmvc';

export const JSON_TYPE = MediaType.of('application/json');
export const PLAIN_TEXT = MediaType.of('text/plain');
export const EVENT_STREAM = MediaType.of('text/event-stream');
export const OCTET_STREAM = MediaType.of('application/octet-stream');
