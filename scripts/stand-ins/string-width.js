// Stands in for string-width, which builds Unicode tables as it loads. Our help text is all narrow.
export default (text) => text.length;
