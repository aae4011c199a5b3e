// Started through the dynamic loader, Node would take the loader's path and name for its own.
process.execPath = `${__dirname}/bin/node`;
process.title = 'alsa-bridge';
