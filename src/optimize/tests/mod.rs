mod example;
mod properties;
mod toy;
