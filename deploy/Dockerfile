# From the repository's root: docker build -f deploy/Dockerfile -t actormcmc .
# Add to the last stage whatever your external models need, such as Python.
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Cli -c Release -o /opt/actormcmc

FROM mcr.microsoft.com/dotnet/runtime:10.0
COPY --from=build /opt/actormcmc /opt/actormcmc
ENV PATH=/opt/actormcmc:$PATH XDG_CACHE_HOME=/tmp/cache
RUN install -d -o $APP_UID /data
USER $APP_UID
WORKDIR /data
ENTRYPOINT ["actormcmc"]
