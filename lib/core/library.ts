/** The folder that holds this package's entry point, `dispatcher.properties` and plugins. */
export const LIBRARY = new URL('../', import.meta.url);
