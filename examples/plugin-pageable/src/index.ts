export { CsvMessageConverter } from './csv.js';
export { Page, PageHandler } from './page.js';
export { type Order, Pageable, PageableResolver } from './pageable.js';
