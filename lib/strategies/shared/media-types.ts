import { MediaType } from '../../api.js';

export const JSON_TYPE = MediaType.of('application/json');
export const PLAIN_TEXT = MediaType.of('text/plain');
export const EVENT_STREAM = MediaType.of('text/event-stream');
export const OCTET_STREAM = MediaType.of('application/octet-stream');
