function version = sedumi_version
%SEDUMI_VERSION The release of SeDuMi whose interface this folder offers. YALMIP looks for it.
version = '1.3.7';
end
